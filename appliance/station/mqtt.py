"""The box's link to an MQTT broker, and the client that `listen` shares with it."""

import ssl
import struct
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from paho.mqtt import MQTTException
from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.reasoncodes import ReasonCode

from appliance.errors import Fault, FaultError
from appliance.settings.station import Mqtt
from appliance.station import lines
from appliance.station.discovery import announcements
from appliance.station.link import CONNECT_TIMEOUT_S, cause, wait_readable
from appliance.station.names import digest, slug
from appliance.station.record import Record, Reply

KEEPALIVE_S = 10  # the broker publishes the last will after one and a half of these
ACK_TIMEOUT_S = 5.0
REMEDY = "Check its address, whether it wants TLS, and the network."


def broker_port(settings: Mqtt) -> int:
    return settings.port or (8883 if settings.tls else 1883)


def broker_name(settings: Mqtt) -> str:
    return f"MQTT broker {settings.host}:{broker_port(settings)}"


def new_client(settings: Mqtt, purpose: str, *, clean_session: bool, version_5: bool = False) -> Client:
    """Not yet connected. Its id is the same at each start, so it replaces its own dead connection."""
    client_id = f"pulsebox{digest(f'{uuid.getnode()} {purpose}')}"
    client = Client(
        CallbackAPIVersion.VERSION2,
        client_id,
        None if version_5 else clean_session,  # version 5 says it on connecting
        protocol=MQTTProtocolVersion.MQTTv5 if version_5 else MQTTProtocolVersion.MQTTv311,
        manual_ack=not clean_session,
    )
    client.connect_timeout = CONNECT_TIMEOUT_S
    if settings.username:
        client.username_pw_set(settings.username, settings.password)
    if settings.tls:
        try:
            client.tls_set_context(ssl.create_default_context(cafile=settings.ca_file or None))
        except OSError as error:
            words = "not a certificate" if isinstance(error, ssl.SSLError) else cause(error)
            raise FaultError(Fault(f"CA file {settings.ca_file}", words, "Name a PEM file.")) from error
    return client


def refusal(settings: Mqtt, why: ReasonCode | OSError) -> FaultError:
    """Why the broker could not be joined."""
    if isinstance(why, ReasonCode):
        words, remedy = str(why).lower(), "Check the user name and the password."
    elif isinstance(why, ssl.SSLCertVerificationError):
        words = f"its certificate is not trusted ({why.verify_message.rstrip('.')})"
        remedy = "Give the CA file that signed it, use the name that it bears, and check the clock."
    else:
        words, remedy = "TLS failed" if isinstance(why, ssl.SSLError) else cause(why), REMEDY
    return FaultError(Fault(broker_name(settings), words, remedy))


@contextmanager
def reading_packets() -> Iterator[None]:
    """paho lets these escape on bytes that are not MQTT."""
    try:
        yield
    except (struct.error, ValueError, LookupError, MQTTException) as error:
        raise ConnectionError("it does not speak MQTT") from error


class MqttLink:
    """One connection, driven by the sender's thread. The outbox does the resending, never paho."""

    def __init__(self, settings: Mqtt, bed: str, box: str) -> None:
        self._settings = settings
        self._topic = f"{settings.topic}/{slug(bed)}"
        self._verdict: ReasonCode | None = None
        self._published: dict[int, str] = {}  # record ids by MQTT's own, until the broker has them
        self._replies: list[Reply] = []
        client = self._client = new_client(settings, f"{self._topic} {box}", clean_session=True)
        client.will_set(f"{self._topic}/availability", "offline", qos=1, retain=True)
        client.on_connect, client.on_publish, client.on_message = self._joined, self._taken, self._answered
        try:
            self._join()
        except OSError as error:
            self.close()
            raise refusal(settings, error) from error
        if settings.acknowledge:
            client.subscribe(f"{self._topic}/ack")
        client.publish(f"{self._topic}/availability", "online", qos=1, retain=True)
        if settings.home_assistant:
            for topic, config in announcements(bed, self._topic, settings.interval_s):
                client.publish(topic, config, qos=1, retain=True)

    def fileno(self) -> int:
        if (connection := self._client.socket()) is None:
            raise ConnectionResetError("closed at the far end")
        return connection.fileno()

    def send(self, record: Record) -> None:
        # A record from before the bed was renamed keeps its own name, but its answer must come back here.
        message = self._client.publish(f"{self._topic}/record", lines.to_jsonl(record).strip(), qos=1)
        self._published[message.mid] = record.id

    def exchange(self) -> list[Reply]:
        self._pump()
        replies, self._replies = self._replies, []
        return replies

    def unsent(self) -> int:
        return len(self._published)

    def close(self) -> None:
        if self._client.is_connected():
            self._client.publish(f"{self._topic}/availability", "offline", qos=1, retain=True)
            self._client.disconnect()
        if connection := self._client.socket():
            connection.close()

    def _join(self) -> None:
        self._client.connect(self._settings.host, broker_port(self._settings), KEEPALIVE_S)
        deadline_s = time.monotonic() + KEEPALIVE_S
        while self._verdict is None:
            if not wait_readable(self.fileno(), timeout_s=deadline_s - time.monotonic()):
                raise TimeoutError("no answer")
            self._pump()
        if self._verdict.is_failure:
            self.close()
            raise refusal(self._settings, self._verdict)

    def _pump(self) -> None:
        client = self._client
        with reading_packets():
            client.loop_read()
            # What TLS has already decrypted does not make the socket readable.
            while isinstance(connection := client.socket(), ssl.SSLSocket) and connection.pending():
                client.loop_read()
        client.loop_write()
        client.loop_misc()

    def _joined(
        self, _client: Client, _data: Any, _flags: Any, verdict: ReasonCode, _properties: Any
    ) -> None:
        self._verdict = verdict

    def _taken(self, _client: Client, _data: Any, mid: int, _reason: Any, _properties: Any) -> None:
        if (record_id := self._published.pop(mid, None)) and not self._settings.acknowledge:
            self._replies.append(Reply(record_id))

    def _answered(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        self._replies += lines.read_ack(bytes(message.payload[-lines.MAX_LINE_BYTES :]))
