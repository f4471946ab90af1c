"""What must hold for any bytes given to each of our parsers, and inputs for a fuzzer to start from."""

import math
import zlib
from contextlib import suppress

from appliance.errors import PulseboxError
from appliance.settings.station import Hl7
from appliance.settings.store import SettingsStore
from appliance.sources.recordings.trace import TraceFile
from appliance.station import hl7, lines
from appliance.station.logger import files
from appliance.station.logger.table import table
from appliance.station.logger.ward import Ward
from appliance.station.names import slug
from tests.station import samples


def station_lines(data, _folder):
    """A fuzzer cannot guess a CRC, so the bytes are also tried under a right one."""
    crc = b"%08x" % zlib.crc32(data)
    for line in (data, data + b"," + crc, data + b',"crc":"' + crc + b'"}'):
        try:
            record = lines.decode(line)
        except lines.BadLine as error:
            assert str(error).isprintable()
            continue
        assert lines.decode(lines.to_jsonl(record)) == record
        assert len(lines.to_csv(record).splitlines()) == 1
        assert files._id(files.to_row(record, samples.START, 0)) == (record.run, record.seq, record.kind)
        assert [reply.id for reply in lines.read_ack(lines.to_ack(record))] == [record.id]
        assert len(slug(record.bed).encode()) < 255
        ward = Ward(10)
        ward.hear(record, 0)
        assert not {"\x1b", "\n", "\r"} & set(
            "".join(line.text for line in table(ward, 0, 10)).encode().decode()
        )


def line_acks(data, _folder):
    good = lines.to_ack(samples.record(seq=7))
    assert _in_pieces(lines.LineFormat("csv"), data + good)[-1] == ("5f3a9c01-7", "", False)
    assert _in_pieces(lines.LineFormat("csv"), data) == lines.LineFormat("csv").replies(data)


def mllp_acks(data, _folder):
    good = b"\x0bMSH|^~\\&\rMSA|AA|5f3a9c01-7\r\x1c\r"
    assert _in_pieces(hl7.Hl7Format(Hl7()), data + good)[-1] == ("5f3a9c01-7", "", False)
    replies = hl7.Hl7Format(Hl7()).replies(data)
    assert _in_pieces(hl7.Hl7Format(Hl7()), data) == replies
    assert all(reply.refusal for reply in replies) or b"AA" in data or b"CA" in data


def traces(data, folder):
    path = folder / "trace.csv"
    path.write_bytes(data)
    try:
        with TraceFile(path) as trace:
            for colour in trace:
                assert all(map(math.isfinite, (colour.t_s, *colour.rgb)))
                assert min(colour.rgb) >= 0
    except PulseboxError as error:
        assert "\n" not in str(error)


def restored_settings(data, folder):
    """A backup is refused in one line, or gives settings that can be saved and read again."""
    path = folder / "settings.toml"
    path.unlink(missing_ok=True)
    store = SettingsStore(path, folder)
    try:
        values = store.read_backup(data)
    except PulseboxError as error:
        assert "\n" not in str(error)
        return
    with suppress(PulseboxError):
        store.change(values)
    again = SettingsStore(path, folder)
    assert (again.problem, again.current) == ("", store.current)


def _in_pieces(format, data):
    size = 1 + len(data) % 13
    return [reply for at in range(0, len(data), size) for reply in format.replies(data[at : at + size])]


_RECORDS = [samples.record(samples.alarm(3, bed=bed)) for bed in samples.HOSTILE_BEDS]
SEEDS = {
    station_lines: [
        encode(r).rpartition(b",")[0] for r in _RECORDS for encode in (lines.to_csv, lines.to_jsonl)
    ],
    line_acks: [lines.to_ack(_RECORDS[0]), lines.to_ack(_RECORDS[0]) * 2 + b"ACK,"],
    mllp_acks: [
        b"\x0bMSH|^~\\&|A|B|||20260314||ACK|1|P|2.6\rMSA|CA|5f3a9c01-1\r\x1c\r",
        b"\x0bMSH#^~\\&\nMSA#AE#\nERR###207^Internal#E####Unknown bed\n\x1c\r",
    ],
    traces: [
        b"t,r,g,b\n0,150,100,80\n0.033,150.5,100.1,80\n0.067,,,\n",
        "Title\r\n\r\nTime (ms);Red;Green;Blue\r\n0;1.150,5;100,1;80\r\n33;150,2;99,9;80\r\n".encode(
            "utf-16"
        ),
        b'timestamp\tR\tG\tB\n"2026-03-14 09:30:00.000"\t1\t2\t3\n2026-03-14 09:30:00.040\t1\t2\t3\n',
        b"time,r,g,b\n23:59:59.98,1,2,3\n00:00:00.02,1,2,3\n",
    ],
    restored_settings: [
        b'format_version = 1\nbed = "Bed \\u00e9"\nmode = "kiosk"\n[camera]\nfps = 7.5\n',
        b'\xef\xbb\xbf[serial]\r\nbaud = 9600\r\n[hl7]\r\nhost = "::1"\r\n[mqtt]\r\ntopic = "a/b"\r\n',
        b'display = {driver = "st7789", size = "240x240", i2c_address = 0x3C}\nweb.port = 8080\n',
    ],
}
TARGETS = {target.__name__: target for target in SEEDS}
