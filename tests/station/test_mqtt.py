import json
import os
import socket
import subprocess
from contextlib import closing, contextmanager

import pytest
from jinja2 import Template
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from appliance.settings.station import Mqtt
from appliance.station import lines
from appliance.station.discovery import announcements
from appliance.station.mqtt import MqttLink
from tests.station.broker import Broker
from tests.station.ends import Listener, running
from tests.station.samples import HIGH, HOSTILE_BEDS, alarm, record, snapshot
from tests.waiting import wait_for


@pytest.fixture
def broker(tool, tmp_path):
    with Broker(tool("mosquitto"), tmp_path) as broker:
        yield broker


@pytest.fixture
def guarded(tool, tmp_path):
    """Settings for a broker that wants TLS and a password."""
    key, certificate, users = (tmp_path / name for name in ("key.pem", "ca.pem", "users"))
    request = "req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=ward"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([tool("openssl"), *request.split(), *names], check=True, capture_output=True)
    subprocess.run([tool("mosquitto_passwd"), "-b", "-c", users, "nurse", "s3cret"], check=True)
    config = f"certfile {certificate}\nkeyfile {key}\npassword_file {users}"
    with Broker(tool("mosquitto"), tmp_path, config) as broker:
        yield at(broker, tls=True, ca_file=str(certificate), username="nurse", password="s3cret")


def at(broker, **more):
    return {"host": "127.0.0.1", "port": broker.port, **more}


@contextmanager
def watching(broker):
    """Gives the list of all messages: those retained, then those that follow."""
    messages, client = [], Client(CallbackAPIVersion.VERSION2)
    client.on_message = lambda _client, _data, message: messages.append(message)
    client.connect("127.0.0.1", broker.port)
    client.loop_start()
    client.subscribe("#", qos=2)
    client.publish("ready", qos=1)
    try:
        wait_for(lambda: on(messages, "ready"))
        yield messages
    finally:
        client.disconnect()
        client.loop_stop()


def on(messages, ending):
    return [message for message in messages if message.topic.endswith(ending)]


def test_readings_go_at_qos_1_and_are_never_retained(broker, tmp_path):
    with watching(broker) as live, running(tmp_path, mqtt=at(broker)) as station:
        station.publish(snapshot())
        (message,) = wait_for(lambda: on(live, "/record"))
        assert (message.topic, message.qos) == ("pulsebox/Bed 4/record", 1)
        assert json.loads(message.payload)["pulse_bpm"] == 72.4
        with watching(broker) as retained:
            assert not on(retained, "/record")
            assert [m.payload for m in on(retained, "/availability")] == [b"online"]
            configs = [json.loads(m.payload) for m in on(retained, "/config")]
            assert {config["state_topic"] for config in configs} == {message.topic}
        station.close()
        wait_for(lambda: on(live, "/availability")[-1].payload == b"offline")


def test_the_last_will_tells_of_a_box_that_vanishes(broker):
    with (
        watching(broker) as live,
        closing(MqttLink(Mqtt(**at(broker, home_assistant=False)), "Bed", "box")) as link,
    ):
        wait_for(lambda: on(live, "/availability"))
        with socket.socket(fileno=os.dup(link.fileno())) as connection:
            connection.shutdown(socket.SHUT_RDWR)
        wait_for(lambda: [m.payload for m in on(live, "/availability")] == [b"online", b"offline"])
        assert not on(live, "/config")


@pytest.mark.parametrize(
    ("sent", "sensor", "state"),
    [
        (record(), "pulse", "72.4"),
        (record(pulse_bpm=None), "pulse", "None"),
        (record(verified=False), "pulse", "None"),
        (record(delay_s=600), "pulse", "None"),
        (record(delay_s=None), "breathing", "None"),
        (record(), "status", "measuring"),
        (record(alarm(1)), "alarm", "ON"),
        (record(simulated=True), "simulated", "ON"),
    ],
)
def test_home_assistant_shows_only_what_is_current_and_trusted(sent, sensor, state):
    (config,) = [json.loads(c) for topic, c in announcements("Bed", "p/Bed", 1) if f"/{sensor}/" in topic]
    assert Template(config["value_template"]).render(value_json=json.loads(lines.to_jsonl(sent))) == state


def test_any_bed_name_reaches_the_logger_and_hears_its_answer(broker, tmp_path):
    with Listener(tmp_path, "--mqtt", f"mqtt://127.0.0.1:{broker.port}/ward/3") as listener:
        listener.says("listening")
        for bed in HOSTILE_BEDS:
            with running(tmp_path, bed=bed, mqtt=at(broker, topic="ward/3", acknowledge=True)) as station:
                station.publish(snapshot(bed=bed))
                wait_for(lambda station=station: station.links()[0].delivered)
    assert sorted(lines.from_cells(row).bed for row in listener.rows()) == sorted(HOSTILE_BEDS)


def test_the_broker_keeps_records_for_a_logger_that_is_away(broker, tmp_path):
    with Listener(tmp_path, "--mqtt", f"127.0.0.1:{broker.port}") as listener:
        listener.says("listening")
        assert listener.stop() == 0
        with running(tmp_path, mqtt=at(broker)) as station:
            station.publish(snapshot())
            wait_for(lambda: station.links()[0].delivered)
        assert listener.start().rows(1)[0]["pulse_bpm"] == "72.4"


def test_what_the_broker_kept_is_not_taken_for_current(broker, tmp_path):
    with Listener(tmp_path, "--mqtt", f"127.0.0.1:{broker.port}") as listener:
        listener.says("listening")
        assert listener.stop() == 0
        with running(tmp_path, mqtt=at(broker)) as station:
            station.publish(alarm(1))  # long ago by its own time, though it left the box at once
            wait_for(lambda: station.links()[0].delivered == 2)
            listener.start().rows(2)
            assert listener.stop() == 0
    (bed,) = json.loads((listener.out / "roster.json").read_text())["beds"]
    assert bed["alerts"]["by_kind"]["pulse_high"]["late"]


def test_a_disk_that_fails_does_not_keep_an_alarm_at_the_broker(broker, tmp_path):
    with Listener(tmp_path, "--mqtt", f"127.0.0.1:{broker.port}", "--stale", 600) as listener:
        listener.says("listening")
        (listener.out / "Bed 4").write_text("in the way")
        with running(tmp_path, mqtt=at(broker)) as station:
            for t in range(50):
                station.publish(snapshot(t))
            station.publish(snapshot(50, alarms=(HIGH,)))
            listener.says("alarm pulse_high already stands")


@pytest.mark.parametrize("answer", [b"\x20\x02\x00\x01", b""], ids=["refuses", "hangs up"])
def test_the_logger_falls_back_for_a_broker_without_version_5(tmp_path, answer):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        versions = []
        with Listener(tmp_path, "--mqtt", f"127.0.0.1:{server.getsockname()[1]}"):
            for reply in (answer, b"\x20\x02\x00\x00", b""):
                with server.accept()[0] as connection:
                    versions.append(connection.recv(1024).partition(b"MQTT")[2][0])
                    connection.sendall(reply)
    assert versions == [5, 4, 4]


@pytest.mark.parametrize("answer", [b"HTTP/1.1 400 Bad Request\r\n\r\n", b"\x30\x01\x00", b"\x90\x01\x00"])
def test_a_server_that_is_no_broker_is_tried_again(tmp_path, answer):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        with running(tmp_path, mqtt={"host": "127.0.0.1", "port": server.getsockname()[1]}) as station:
            for _ in range(2):
                with server.accept()[0] as connection:
                    connection.recv(1024)
                    connection.sendall(answer)
            assert station.check().finding.startswith("MQTT broker 127.0.0.1")


def test_both_ends_use_tls_and_a_password(guarded, tmp_path):
    flags = "--mqtt", f"mqtts://nurse@127.0.0.1:{guarded['port']}", "--ca-file", guarded["ca_file"]
    with Listener(tmp_path, *flags, env={"PULSEBOX_MQTT_PASSWORD": "wrong"}) as listener:
        listener.says("not authorized. Check the user name")
    with Listener(tmp_path, *flags, env={"PULSEBOX_MQTT_PASSWORD": "s3cret"}) as listener:
        listener.says("listening")
        with running(tmp_path, mqtt=guarded | {"acknowledge": True}) as station:
            for t in range(20):
                station.publish(snapshot(t))
            wait_for(lambda: station.links()[0].delivered == 20)
    assert len(listener.rows()) == 20


@pytest.mark.parametrize(
    ("mistake", "finding"),
    [
        ({"password": "wrong"}, "not authorized"),
        ({"ca_file": ""}, "certificate is not trusted"),
        ({"host": "localhost"}, "certificate is not trusted"),
        ({"ca_file": "/no/such.pem"}, "CA file /no/such.pem: no such file"),
        ({"tls": False}, "whether it wants TLS"),
    ],
)
def test_a_mistake_is_named_and_the_records_wait(guarded, tmp_path, mistake, finding):
    with running(tmp_path, mqtt=guarded | mistake) as station:
        station.publish(snapshot())
        wait_for(lambda: station.check().level == "failed" and station.outbox_depth == 1)
        assert finding in f"{station.check().finding} {station.check().remedy}"
