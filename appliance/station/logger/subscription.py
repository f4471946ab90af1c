"""A logger's input from an MQTT broker."""

from functools import partial
from typing import Any

from paho.mqtt.client import Client, ConnectFlags, MQTTMessage
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from appliance.errors import Fault, FaultError
from appliance.settings.station import Mqtt
from appliance.station import lines, mqtt
from appliance.station.logger.inputs import POLL_S, Input
from appliance.station.record import Record

# Under MQTT 3.1.1 Mosquitto sends 20 records and then waits for them to be saved, so a slow disk would hold
# up an alarm. Under version 5 the logger may ask for more. This is a minute of 200 boxes.
UNSAVED_RECORDS = 12_000
FOR_EVER_S = 2**32 - 1


class MqttInput(Input):
    """The broker holds the session while the logger is away, and lets a record go only once it is saved."""

    def __init__(self, settings: Mqtt, identity: str) -> None:
        super().__init__(mqtt.broker_name(settings))
        self._settings = settings
        self._identity = f"listen {settings.topic} {identity}"
        self._version_5 = True
        self._answered = False  # the broker has taken this version, whether or not it let the logger in
        self._client()  # a bad CA file is better refused now than retried

    def _client(self) -> Client:
        client = mqtt.new_client(
            self._settings, self._identity, clean_session=False, version_5=self._version_5
        )
        client.on_connect, client.on_subscribe, client.on_message = (
            self._joined,
            self._subscribed,
            self._heard,
        )
        # With this set, paho leaves the writing to `loop`, whichever thread acknowledges.
        client.on_socket_register_write = lambda *_: None
        return client

    def _listen(self) -> None:
        client = self._client()
        try:
            self._connect(client)
            self._read(client)
        except OSError as error:
            raise mqtt.refusal(self._settings, error) from error
        finally:
            if connection := client.socket():
                connection.close()

    def _connect(self, client: Client) -> None:
        address = self._settings.host, mqtt.broker_port(self._settings)
        if self._version_5:
            wishes: Any = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            wishes.ReceiveMaximum, wishes.SessionExpiryInterval = UNSAVED_RECORDS, FOR_EVER_S
            client.connect(*address, mqtt.KEEPALIVE_S, clean_start=False, properties=wishes)
        else:
            client.connect(*address, mqtt.KEEPALIVE_S)

    def _read(self, client: Client) -> None:
        """An older broker refuses version 5, or just hangs up. The next try is then with the other."""
        self._answered = False
        try:
            while not self.worker.stopping:
                with mqtt.reading_packets():
                    failed = client.loop(POLL_S)
                if failed:
                    raise ConnectionResetError("closed at the far end")
        finally:
            self._version_5 ^= not self._answered
        client.disconnect()
        client.loop_write()

    def _joined(
        self, client: Client, _data: Any, flags: ConnectFlags, verdict: ReasonCode, _properties: Any
    ) -> None:
        self._answered = verdict != "Unsupported protocol version"
        if verdict.is_failure:
            raise mqtt.refusal(self._settings, verdict)
        self._queued = flags.session_present
        client.subscribe(f"{self._settings.topic}/+/record", qos=1)

    def _subscribed(
        self, _client: Client, _data: Any, _mid: int, verdicts: list[ReasonCode], _more: Any
    ) -> None:
        if verdicts[0].is_failure:
            raise FaultError(Fault(self.name, "refused the subscription", "Let this user read the topic."))
        self._become()

    def _heard(self, client: Client, _data: Any, message: MQTTMessage) -> None:
        line = bytes(message.payload[: lines.MAX_LINE_BYTES])
        if not self._take(line, partial(_acknowledge, client, message)):
            client.ack(message.mid, message.qos)


def _acknowledge(client: Client, message: MQTTMessage, record: Record) -> None:
    client.ack(message.mid, message.qos)
    client.publish(message.topic.removesuffix("record") + "ack", lines.to_ack(record).strip())
