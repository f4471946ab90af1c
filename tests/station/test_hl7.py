import asyncio
import json
import threading
import time
from contextlib import contextmanager, suppress

import hl7
import pytest
from hl7.mllp import start_hl7_server
from hl7apy.consts import VALIDATION_LEVEL
from hl7apy.parser import parse_message

from appliance.events import KioskResult
from appliance.settings.station import Hl7
from appliance.station.hl7 import Hl7Format, to_message
from appliance.station.record import without_numbers
from appliance.station.rejections import Rejections
from tests.station.broker import free_port
from tests.station.ends import running
from tests.station.samples import HOSTILE_BEDS, LOST, alarm, record, snapshot
from tests.waiting import wait_for

VISIT = snapshot(mode="kiosk", events=(KioskResult("within_range", 70.0),))


def parsed(source, **settings):
    return hl7.parse(to_message(record(source), Hl7(**settings)))


def observed(message, code):
    """The value, flags and status of an observation."""
    (row,) = [row for row in message.segments("OBX") if code in str(row[3])]
    return str(row[5]), str(row[8]), str(row[11])


@contextmanager
def receiver(port, answer=lambda message: "AA", hang_up=False):
    """python-hl7's MLLP server. Gives the list of what it has received."""
    received, loop = [], asyncio.new_event_loop()

    async def serve(reader, writer):
        with suppress(asyncio.IncompleteReadError, ConnectionError):
            while True:
                received.append(message := await reader.readmessage())
                if code := answer(message):
                    writer.writemessage(message.create_ack(code))
                    await writer.drain()
                if hang_up:
                    break
        writer.close()

    server = loop.run_until_complete(start_hl7_server(serve, "127.0.0.1", port, encoding="utf-8"))
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    try:
        yield received
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        server.close()
        for task in asyncio.all_tasks(loop):
            loop.run_until_complete(task)
        loop.close()


@pytest.fixture
def tcp():
    return {"host": "127.0.0.1", "port": free_port(), "interval_s": 1}


@pytest.mark.parametrize(
    "sent",
    [
        record(),
        record(pulse_bpm=None, standby=True, clock_set=False),
        record(simulated=True, verified=False),
        record(alarm(3)),
        record(alarm(3, "end", LOST)),
        record(VISIT),
        without_numbers(snapshot(), "test")._replace(run="5f3a9c01"),
        *(record(bed=bed) for bed in HOSTILE_BEDS),
    ],
)
def test_messages_are_valid_v26(sent):
    message = parse_message(to_message(sent, Hl7()), VALIDATION_LEVEL.STRICT)
    assert (message.name, message.version) == ("ORU_R01", "2.6")
    assert message.validate()


@pytest.mark.parametrize("bed", HOSTILE_BEDS)
def test_a_bed_name_stays_text(bed):
    message = parsed(snapshot(bed=bed))
    assert message["PV1.3.1.9"] == message["PID.3.1.1"] == bed
    assert len(message) == len(parsed(snapshot()))


def test_values_carry_their_codes_and_standing():
    assert observed(parsed(snapshot()), "149514^MDC_PULS_RATE^MDC") == ("72.4", "", "R")
    assert observed(parsed(snapshot()), "151562^MDC_RESP_RATE^MDC") == ("15.2", "", "R")
    assert observed(parsed(snapshot(pulse_bpm=None)), "PULS") == ("", "NAV", "X")
    assert observed(parsed(snapshot(simulated=True, verified=False)), "PULS") == ("72.4", "QUES~DEMO", "R")
    assert observed(parsed(snapshot(), pulse_code="MDC_PLETH_PULS_RATE"), "149538")[0] == "72.4"
    assert observed(parsed(alarm(3)), "PULS") == ("131", "H", "R")
    assert observed(parsed(alarm(3)), "ALARM_EVENT") == ("pulse_high start 131, limit 120", "PH", "R")


def test_a_short_bed_name_is_the_bed_code_and_long_ones_stay_apart():
    codes = [parsed(snapshot(bed=bed))["PV1.3.1.3"] for bed in ("Bed 4", "x" * 30 + "1", "x" * 30 + "2")]
    assert codes[0] == "Bed 4"
    assert codes[1] != codes[2]


def test_visitors_are_not_filed_as_one_patient():
    assert parsed(VISIT)["PID.3.1.1"] == "5f3a9c01-1"


@pytest.mark.parametrize(
    ("ack", "replies"),
    [
        (b"MSH|^~\\&\rMSA|CA|x-1\r", [("x-1", "")]),
        (b"MSH#^~\\&\r\nMSA#AA#x-1", [("x-1", "")]),
        (b"MSH|^~\\&\rMSA|AE|x-1\rERR|||204|E||||Unknown bed\r", [("x-1", "AE: Unknown bed")]),
        (b"MSH|^~\\&\rMSA|AR||Cannot parse\r", [("5f3a9c01-1", "AR: Cannot parse")]),
        (b"MSH|^~\\&\rMSA|ZZ|x-1\r", []),
        (b"MSA|AA|x-1\r", []),
    ],
)
def test_acks_are_read_as_receivers_write_them(ack, replies):
    format = Hl7Format(Hl7())
    format.encode(record())
    assert [reply[:2] for reply in format.replies(b"\x0btorn\x0b" + ack + b"\x1c\r")] == replies


@pytest.mark.parametrize(
    ("acknowledgement", "hang_up"), [("accept", False), ("original", True), ("none", False)]
)
def test_a_backlog_reaches_a_receiver_with_its_original_times(tmp_path, tcp, acknowledgement, hang_up):
    with running(tmp_path, hl7=tcp | {"acknowledgement": acknowledgement}) as station:
        for t in range(3):
            station.publish(snapshot(t))
        wait_for(lambda: "connection refused. 3 waiting" in station.check().finding)
        with receiver(tcp["port"], lambda _: acknowledgement != "none" and "AA", hang_up) as received:
            wait_for(lambda: len(received) == 3 and not station.outbox_depth)
            station.close()
    assert [m["OBR.7"] for m in received] == [f"2026031409300{t}+0100" for t in range(3)]


def test_an_unanswered_message_is_resent_unchanged(tmp_path, tcp):
    answers = iter([None, None])
    with (
        receiver(tcp["port"], lambda _: next(answers, "CA")) as received,
        running(tmp_path, hl7=tcp | {"ack_timeout_s": 0.1}) as station,
    ):
        station.publish(snapshot())
        wait_for(lambda: station.links()[0].delivered)
    assert len(received) >= 3
    assert len(set(map(str, received))) == 1


def test_a_rejected_message_is_set_aside_and_shown_and_blocks_nothing(tmp_path, tcp):
    with receiver(tcp["port"], lambda m: "AE" if m["MSH.10"].endswith("-2") else "AA"):
        with running(tmp_path, hl7=tcp) as station:
            for t in range(3):
                station.publish(snapshot(t))
            wait_for(lambda: station.links() == [("hl7", True, 0, 2, 0, 1)])
        with running(tmp_path, hl7=tcp) as station:
            wait_for(lambda: "1 rejected, the last with 'AE: no reason given'" in station.check().finding)
    assert json.loads((tmp_path / "station/hl7/rejected.jsonl").read_text())["record"]["t"] == 1


@pytest.mark.parametrize("code", ["AR", "CE"])
def test_a_receiver_that_is_down_for_now_gets_everything_later(tmp_path, tcp, code):
    answer = [code]
    with receiver(tcp["port"], lambda _: answer[0]) as received, running(tmp_path, hl7=tcp) as station:
        for t in range(50):
            station.publish(snapshot(t))
        wait_for(lambda: "refuses messages for now" in station.check().finding)
        assert len(received) < 25
        answer[0] = "AA"
        wait_for(lambda: station.links() == [("hl7", True, 0, 50, 0, 0)])


def test_one_message_that_is_refused_for_ever_blocks_nothing(tmp_path, tcp, monkeypatch):
    monkeypatch.setattr("appliance.station.refusals.MAX_STRIKES", 2)
    with (
        receiver(tcp["port"], lambda m: "AR" if m["MSH.10"].endswith("-2") else "AA"),
        running(tmp_path, hl7=tcp) as station,
    ):
        for t in range(6):
            station.publish(snapshot(t))
        wait_for(lambda: station.links() == [("hl7", True, 0, 5, 0, 1)])


def test_a_slow_receiver_is_not_swamped(tmp_path, tcp):
    with (
        receiver(tcp["port"], lambda _: time.sleep(0.3) or "AA") as received,
        running(tmp_path, hl7=tcp | {"ack_timeout_s": 0.1}) as station,
    ):
        for t in range(10):
            station.publish(snapshot(t))
        wait_for(lambda: station.links()[0].delivered == 10)
    assert len(received) <= 15


def test_a_rejected_alarm_is_never_rotated_away(tmp_path, monkeypatch):
    monkeypatch.setattr("appliance.station.rejections.MAX_BYTES", 2000)
    rejections = Rejections(tmp_path / "rejected.jsonl")
    for each in [record(alarm(1)), record(VISIT, seq=2), *(record(seq=seq) for seq in range(3, 30))]:
        assert rejections.add(each, "AE")
    kinds = [json.loads(line)["record"]["kind"] for line in rejections.path.read_text().splitlines()]
    assert kinds[:2] == ["alarm", "kiosk"]
    assert len(kinds) < 10


def test_a_rejected_start_that_is_sent_again_is_followed_by_an_end(tmp_path, tcp):
    answers = iter(["AE"])
    with (
        receiver(tcp["port"], lambda _: next(answers, "AA")) as received,
        running(tmp_path, hl7=tcp) as station,
    ):
        station.publish(alarm(1))
        wait_for(lambda: station.links()[0].delivered == 1)
        station.publish(alarm(2, "end"))
        wait_for(lambda: station.links()[0].delivered == 3)
        assert station.resend_rejected() == 1
        wait_for(lambda: station.links() == [("hl7", True, 0, 5, 0, 0)])
        assert (station.resend_rejected(), station.check().level) == (0, "ok")
    assert str(received[-2]) == str(received[0])
    assert observed(received[-1], "ALARM_EVENT")[0] == "pulse_high end It had ended earlier"


def test_the_test_button_tells_a_rejection(tmp_path, tcp, monkeypatch):
    monkeypatch.setattr("appliance.station.output.TEST_S", 60)
    with receiver(tcp["port"], lambda _: "AR"), running(tmp_path, hl7=tcp) as station:
        station.publish(snapshot())
        assert "rejected the test with 'AR" in station.test().finding


def test_hl7_goes_over_the_serial_line_every_ten_seconds(tmp_path, port):
    with running(tmp_path, serial={"port": str(port.path), "format": "hl7"}) as station:
        for t in range(12):
            station.publish(snapshot(t))
        for second in ("00", "10"):
            wait_for(lambda: port.read().endswith(b"\x1c\r"))
            message, port.received = hl7.parse(port.received[1:-2].decode()), b""
            assert message["MSH.7"] == f"202603140930{second}+0100"
            port.write(b"\x0b" + str(message.create_ack()).encode() + b"\x1c\r")
        wait_for(lambda: station.links()[0].delivered == 2)
        assert station.outbox_depth == 0
