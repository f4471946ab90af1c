"""The links that the settings ask for: how each is opened, paced and named."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from appliance.settings.schema import Settings
from appliance.settings.station import Hl7, Mqtt, Serial
from appliance.station.hl7 import Hl7Format
from appliance.station.lines import LineFormat
from appliance.station.link import Link, StreamLink, connect
from appliance.station.ports import open_port

LOGGER_WAIT_S = 8  # a logger that comes back hears from the box before it takes the bed for silent
RECEIVER_WAIT_S = 30  # an HL7 receiver may answer only once its database has


@dataclass(frozen=True)
class Route:
    name: str  # its table in the settings, and its folder
    title: str
    far_end: str
    remedy: str  # for a far end that is gone or silent
    open: Callable[[bool], Link]  # told whether the last link broke off within a record
    interval_s: int
    ack_timeout_s: float | None  # None where the far end does not acknowledge
    longest_wait_s: float = LOGGER_WAIT_S  # to which the wait for an acknowledgement backs off


def routes(settings: Settings, box: str) -> Iterator[Route]:
    if settings.serial.port:
        yield _serial(settings.serial, settings.hl7)
    if settings.hl7.host:
        yield _tcp(settings.hl7)
    if settings.mqtt.host:
        yield _mqtt(settings.mqtt, settings.bed, box)


def _serial(serial: Serial, hl7: Hl7) -> Route:
    is_hl7 = serial.format == "hl7"
    pace = hl7 if is_hl7 else serial
    acknowledged = hl7.acknowledgement != "none" if is_hl7 else serial.acknowledge

    def open_link(torn: bool) -> Link:
        format = Hl7Format(hl7) if is_hl7 else LineFormat(serial.format, serial.csv_version)
        return StreamLink(open_port(serial), format, acknowledged=acknowledged, torn=torn)

    return Route(
        "serial",
        "Serial line",
        f"Serial port {serial.port}",
        "Check the cable, the line's settings and the logger.",
        open_link,
        pace.interval_s,
        pace.ack_timeout_s if acknowledged else None,
        RECEIVER_WAIT_S if is_hl7 else LOGGER_WAIT_S,
    )


def _tcp(hl7: Hl7) -> Route:
    acknowledged = hl7.acknowledgement != "none"
    return Route(
        "hl7",
        "HL7 link",
        f"HL7 receiver {hl7.host}:{hl7.port}",
        "Check its address, the network and the receiver.",
        lambda torn: StreamLink(
            connect(hl7.host, hl7.port), Hl7Format(hl7), acknowledged=acknowledged, torn=torn
        ),
        hl7.interval_s,
        hl7.ack_timeout_s if acknowledged else None,
        RECEIVER_WAIT_S,
    )


def _mqtt(mqtt: Mqtt, bed: str, box: str) -> Route:
    from appliance.station.mqtt import ACK_TIMEOUT_S, REMEDY, MqttLink, broker_name

    return Route(
        "mqtt",
        "MQTT link",
        broker_name(mqtt),
        "Check that it and pulsebox listen are running." if mqtt.acknowledge else REMEDY,
        lambda _: MqttLink(mqtt, bed, box),
        mqtt.interval_s,
        ACK_TIMEOUT_S if mqtt.acknowledge else None,
    )
