"""Settings of the three links to a nurse station. Each is off until it is given a port or a host."""

import re
from ipaddress import IPv6Address
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import AfterValidator, field_validator

from appliance.settings.offered import Offered
from appliance.settings.section import Section, setting

Parity: TypeAlias = Literal["none", "even", "odd"]
FlowControl: TypeAlias = Literal["none", "rtscts", "xonxoff"]


def _host(host: str) -> str:
    host = host.strip()
    if not re.fullmatch(
        r"(|[\w-]{1,63}(\.[\w-]{1,63})*\.?)|[\da-fA-F.]*:[\da-fA-F.]*:[\da-fA-F:.]*", host, re.ASCII
    ):
        raise ValueError("Give a host name or an IP address alone, with no scheme or port.")
    return host


def host_problem(host: str) -> str:
    """What is wrong with a host that the schema lets pass, because release 0.1 may have stored it."""
    try:
        if ":" in host:
            IPv6Address(host)
    except ValueError:
        return "This is neither a host name nor an IP address."
    return ""


def _topic(topic: str) -> str:
    if not re.fullmatch(r"[\w.-]+(/[\w.-]+)*", topic):
        raise ValueError("Use letters, digits, '.', '-' and '_', with '/' between levels.")
    return topic


Host: TypeAlias = Annotated[str, AfterValidator(_host)]
Topic: TypeAlias = Annotated[str, AfterValidator(_topic)]


def _interval(default: int, help: str) -> Any:
    return setting(default, f"{help} Alarms go at once.", unit="s", ge=1, le=3600)


def _ack_timeout(default: float) -> Any:
    return setting(default, "How long to wait for an acknowledgement, then resend.", unit="s", ge=0.1, le=9)


class Serial(Section):
    """The serial line to a nurse station's logger."""

    port: Annotated[str, Offered("ports")] = setting(
        "", "The serial device. Empty turns the line off.", max_length=255
    )
    format: Literal["csv", "jsonl", "hl7"] = setting(
        "csv", "What is sent. hl7 takes its interval and acknowledgements from the hl7 settings."
    )
    csv_version: int = setting(
        1,
        "2 adds columns for the newer vitals. Choose it only once the logger can read them.",
        ge=1,
        le=2,
        title="CSV version",
    )
    baud: int = setting(9600, "The line's speed.", unit="baud", ge=1200, le=4_000_000)
    parity: Parity = setting("none", "The Pi's mini UART (ttyS0) has none.")
    stop_bits: int = setting(1, "Stop bits, after the 8 data bits.", ge=1, le=2)
    flow_control: FlowControl = setting("none", "How the logger holds the line up.")
    interval_s: int = _interval(1, "For csv and jsonl: the time between readings.")
    acknowledge: bool = setting(
        False, "For csv and jsonl: keep each line until the logger, such as pulsebox listen, confirms it."
    )
    ack_timeout_s: float = _ack_timeout(2.0)

    @field_validator("port")
    @classmethod
    def _name_a_device(cls, port: str) -> str:
        if "://" in port or "\0" in port:
            raise ValueError(
                "Name a device, such as /dev/ttyUSB0, and not a URL. A box sends TCP to hl7.host."
            )
        return port


class Hl7(Section):
    """HL7 v2.6 messages: over TCP when there is a host, and on the serial line when its format is hl7."""

    host: Host = setting("", "The MLLP receiver. Empty turns TCP off.", max_length=253)
    port: int = setting(2575, "The receiver's TCP port.", ge=1, le=65535)
    interval_s: int = _interval(10, "The time between readings.")
    acknowledgement: Literal["accept", "application", "original", "none"] = setting(
        "accept", "The ACK to ask for in MSH-15 and MSH-16: AL and NE, NE and AL, both empty, or no ACK."
    )
    ack_timeout_s: float = _ack_timeout(5.0)
    pulse_code: Literal[
        "MDC_PULS_RATE", "MDC_PLETH_PULS_RATE", "MDC_PULS_OXIM_PULS_RATE", "MDC_PULS_RATE_NON_INV"
    ] = setting("MDC_PULS_RATE", "The pulse's code. Change it only if the receiver does not know this one.")
    receiving_application: str = setting("", "MSH-5, if the receiver wants one.", max_length=64)
    receiving_facility: str = setting("", "MSH-6, if the receiver wants one.", max_length=64)


class Mqtt(Section):
    """A ward's MQTT broker."""

    host: Host = setting("", "The broker. Empty turns MQTT off.", max_length=253)
    port: int = setting(0, "0 takes 1883, or 8883 with TLS.", ge=0, le=65535)
    tls: bool = setting(False, "Encrypt, and check the broker's certificate.", title="TLS")
    ca_file: str = setting(
        "",
        "For TLS: the certificate that signed the broker's. Empty trusts the system's authorities.",
        file_only=True,
        title="CA file",
    )
    username: str = setting("", "Empty connects without signing in.", max_length=255)
    password: str = setting("", "The user's password.", secret=True, max_length=255)
    topic: Topic = setting("pulsebox", "Records go to <topic>/<bed>/record.", max_length=128)
    interval_s: int = _interval(1, "The time between readings.")
    acknowledge: bool = setting(
        False, "Keep each record until pulsebox listen confirms it, and not only the broker."
    )
    home_assistant: bool = setting(True, "Announce the box to Home Assistant.", title="Home Assistant")
