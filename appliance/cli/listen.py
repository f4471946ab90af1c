"""`pulsebox listen`: the logger at the nurse station."""

import os
import shutil
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, get_args
from urllib.parse import unquote, urlsplit

import click
from pydantic import ValidationError

from appliance.errors import PulseboxError
from appliance.settings.station import FlowControl, Mqtt, Parity, Serial
from appliance.station.logger.inputs import Input, SerialInput
from appliance.station.logger.recorder import Recorder
from appliance.station.logger.table import table
from appliance.station.logger.ward import Ward

PASSWORD_VARIABLE = "PULSEBOX_MQTT_PASSWORD"
DRAW_EVERY_S = 0.5
NOTICES_SHOWN = 6
COLOURS = {"high": "1;97;41", "medium": "30;43", "stale": "30;43", "low": "30;46"}
BELL_EVERY_S = {"high": 2, "medium": 10}
_LINE = Serial()
_URL = "mqtt[s]://[USER@]HOST[:PORT][/TOPIC]"

S = TypeVar("S", Serial, Mqtt)


@click.command(context_settings={"show_default": True})
@click.argument("ports", nargs=-1, metavar="[PORT]...")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    default="pulsebox-log",
    metavar="DIR",
    help="Where the files go, as DIR/BED/DATE.csv.",
)
@click.option("--baud", default=_LINE.baud, help="As serial.baud on the boxes.")
@click.option("--parity", type=click.Choice(get_args(Parity)), default=_LINE.parity)
@click.option("--stop-bits", type=click.IntRange(1, 2), default=_LINE.stop_bits)
@click.option("--flow-control", type=click.Choice(get_args(FlowControl)), default=_LINE.flow_control)
@click.option("--mqtt", metavar="URL", help=f"A broker, as {_URL}. The password is in {PASSWORD_VARIABLE}.")
@click.option(
    "--ca-file", metavar="FILE", default="", help="For mqtts: the certificate that signed the broker's."
)
@click.option(
    "--stale",
    type=click.IntRange(1),
    default=10,
    metavar="SECONDS",
    help="Silence that marks a bed as stale.",
)
def command(
    ports: tuple[str, ...], out: Path, mqtt: str | None, ca_file: str, stale: int, **line: Any
) -> None:
    """Log the csv or jsonl records of boxes on serial PORTs, or on an MQTT broker, until Ctrl-C.

    A terminal shows a live table of the beds. Piped, it prints a line for each alarm, gap and stale bed.
    """
    if "" in ports:
        raise PulseboxError("A port's name is empty. Name a device, such as /dev/ttyUSB0.")
    inputs: list[Input] = [SerialInput(_checked(Serial, port=port, **line)) for port in dict.fromkeys(ports)]
    if mqtt:
        from appliance.station.logger.subscription import MqttInput

        inputs.append(MqttInput(_broker(mqtt, ca_file), str(out.resolve())))
    if not inputs:
        raise PulseboxError("Nothing to listen to. Name a serial port, such as /dev/ttyUSB0, or give --mqtt.")

    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopping.set())
    ward = Ward(stale)
    console = Console(ward, inputs)
    recorder = Recorder(out, inputs, ward, console.say)
    with recorder.open():
        while not stopping.is_set():
            recorder.work(DRAW_EVERY_S / 2)
            console.draw(f"{out}: {_tally(recorder, inputs)}", recorder.fault)
    _print(f"{_tally(recorder, inputs)}\n")


class Console:
    """A table that is redrawn on a terminal, and elsewhere only the notices."""

    def __init__(self, ward: Ward, inputs: Sequence[Input]) -> None:
        self._ward = ward
        self._inputs = inputs
        self._live = sys.stdout.isatty()
        self._notices: deque[str] = deque(maxlen=NOTICES_SHOWN)
        self._drawn_s = self._rung_s = 0.0

    def say(self, notice: str) -> None:
        if self._live:
            self._notices.append(f"{time.strftime('%H:%M:%S')} {notice}")
        else:
            _print(f"{time.strftime('%Y-%m-%d %H:%M:%S')} {notice}\n")

    def draw(self, title: str, fault: str) -> None:
        now_s = time.monotonic()
        if not self._live or now_s - self._drawn_s < DRAW_EVERY_S:
            return
        self._drawn_s = now_s
        width, height = shutil.get_terminal_size()
        faults = [source.state for source in self._inputs if not source.state.endswith("listening.")]
        head = [f"{time.strftime('%H:%M:%S')} {title}", *filter(None, [fault, *faults]), ""]
        foot = ["", *self._notices.copy()]
        beds = table(self._ward, now_s, height - len(head) - len(foot) - 1)
        rows = [
            *(row[:width] for row in head),
            *(_coloured(line.text[:width], line.urgency) for line in beds),
            *(row[:width] for row in foot),
        ]
        # Overwriting each row, rather than clearing the screen, does not flicker.
        _print("\x1b[H" + "".join(f"\x1b[2K{row}\n" for row in rows) + "\x1b[J" + self._bell(now_s))

    def _bell(self, now_s: float) -> str:
        """For as long as a box sounds an alarm, or a bed that was heard in this run is silent."""
        heard = [bed for bed in self._ward.beds if bed.runs and (bed.stale or bed.sounding)]
        priority = "high" if any(bed.priority == "high" and bed.sounding for bed in heard) else "medium"
        if not heard or now_s - self._rung_s < BELL_EVERY_S[priority]:
            return ""
        self._rung_s = now_s
        return "\a"


def _coloured(text: str, urgency: str) -> str:
    return f"\x1b[{COLOURS[urgency]}m{text}\x1b[0m" if urgency and not os.environ.get("NO_COLOR") else text


def _print(text: str) -> None:
    with suppress(OSError):  # logging goes on when nobody is reading
        os.write(sys.stdout.fileno(), text.encode(sys.stdout.encoding, "replace"))


def _tally(recorder: Recorder, inputs: Sequence[Input]) -> str:
    bad = sum(source.bad_lines for source in inputs)
    taken = f"{recorder.saved} saved, {recorder.duplicates} duplicates"
    return f"{taken}, {bad} bad lines, {recorder.missed} missed."


def _broker(address: str, ca_file: str) -> Mqtt:
    try:
        url = urlsplit(address if "://" in address else f"mqtt://{address}")
        port = url.port or 0
        if url.scheme not in ("mqtt", "mqtts") or not url.hostname or set(address) & set("#?"):
            raise ValueError
    except ValueError as error:
        raise PulseboxError(f"--mqtt: not a broker's address. Write it as {_URL}.") from error
    if ca_file and url.scheme != "mqtts":
        raise PulseboxError("--ca-file: this address does not use TLS. Start it with mqtts://.")
    return _checked(
        Mqtt,
        host=url.hostname,
        port=port,
        tls=url.scheme == "mqtts",
        ca_file=ca_file,
        username=unquote(url.username or ""),
        password=unquote(url.password or "") or os.environ.get(PASSWORD_VARIABLE, ""),
        topic=url.path.strip("/") or Mqtt().topic,
    )


def _checked(section: type[S], **values: Any) -> S:
    try:
        return section(**values)
    except ValidationError as error:
        first = error.errors()[0]
        words = first["msg"].removeprefix("Value error, ").rstrip(".")
        raise PulseboxError(f"{section.__name__} {first['loc'][0]}: {words}.") from error
