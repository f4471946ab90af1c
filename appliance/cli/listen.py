"""`pulsebox listen`: the logger at the nurse station, and its board."""

import os
import signal
import threading
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar, get_args
from urllib.parse import unquote, urlsplit

import click
from click.core import ParameterSource
from pydantic import ValidationError

from appliance.daemon.systemd import is_service, notify
from appliance.errors import PulseboxError
from appliance.settings.station import FlowControl, Mqtt, Parity, Serial, host_problem
from appliance.settings.web import Web
from appliance.station.logger.console import DRAW_EVERY_S, Console, write
from appliance.station.logger.inputs import Input, SerialInput
from appliance.station.logger.recorder import Recorder
from appliance.station.logger.ward import Ward

PASSWORD_VARIABLE = "PULSEBOX_MQTT_PASSWORD"
BOARD_PORT = 8090  # beside a box's own, so that one computer can be both
_LINE = Serial()
_URL = "mqtt[s]://[USER@]HOST[:PORT][/TOPIC]"

S = TypeVar("S", Serial, Mqtt, Web)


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
@click.option("--expect", multiple=True, metavar="BED", help="Add a bed to the roster. Can be repeated.")
@click.option("--retire", multiple=True, metavar="BED", help="Stop expecting a bed. Can be repeated.")
@click.option(
    "--web",
    is_flag=False,
    flag_value=str(BOARD_PORT),
    metavar="[PORT]",
    help=f"Serve the ward board, on port {BOARD_PORT} unless one is given. 0 takes any free port.",
)
@click.option("--lan", is_flag=True, help="Serve the board to the network, by HTTPS.")
@click.option("--name", "names", multiple=True, metavar="HOST", help="Another host name of the board.")
@click.option("--certificate", default="", metavar="FILE", help="With --lan: your own chain and key, as PEM.")
@click.option("--demo", is_flag=True, help="Listen to eight simulated beds, and keep nothing without --out.")
def command(
    ports: tuple[str, ...],
    out: Path,
    mqtt: str | None,
    ca_file: str,
    stale: int,
    expect: tuple[str, ...],
    retire: tuple[str, ...],
    web: str | None,
    lan: bool,
    names: tuple[str, ...],
    certificate: str,
    demo: bool,
    **line: Any,
) -> None:
    """Log the csv or jsonl records of boxes on serial PORTs, or on an MQTT broker, until Ctrl-C.

    A terminal shows a live table of the beds. Piped, it prints a line for each alarm, gap and stale bed.
    """
    if web and "/" in web:  # as in `--web /dev/ttyUSB0`
        ports, web = (web, *ports), str(BOARD_PORT)
    board = _board_settings(web, lan, names, certificate)
    inputs = _simulated(ports, mqtt) if demo else _inputs(ports, line, mqtt, ca_file, out)
    if not inputs and not board:
        raise PulseboxError("Nothing to listen to. Name a serial port, such as /dev/ttyUSB0, or give --mqtt.")

    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopping.set())
    ward = Ward(stale, [source.port for source in inputs if source.port])
    console = Console(ward)
    with ExitStack() as stack:
        if demo and click.get_current_context().get_parameter_source("out") is ParameterSource.DEFAULT:
            out = Path(stack.enter_context(TemporaryDirectory(prefix="pulsebox-demo-")))
        recorder = Recorder(out, inputs, ward, console.say)
        stack.enter_context(recorder.open())
        _change_roster(ward, expect, retire)
        notices = _serve(stack, board, recorder, console) if board else recorder.notices
        stack.enter_context(recorder.listening())
        notify("READY=1")
        while not stopping.is_set():
            recorder.work(DRAW_EVERY_S / 2)
            console.draw(f"{out}: {recorder.tally}", notices)
            notify("WATCHDOG=1")
    write(f"{recorder.tally}\n")


def _inputs(
    ports: Sequence[str], line: dict[str, Any], mqtt: str | None, ca_file: str, out: Path
) -> list[Input]:
    if "" in ports:
        raise PulseboxError("A port's name is empty. Name a device, such as /dev/ttyUSB0.")
    inputs: list[Input] = [SerialInput(_checked(Serial, port=port, **line)) for port in dict.fromkeys(ports)]
    if mqtt:
        from appliance.station.logger.subscription import MqttInput

        inputs.append(MqttInput(_broker(mqtt, ca_file), str(out.resolve())))
    return inputs


def _simulated(ports: Sequence[str], mqtt: str | None) -> list[Input]:
    from appliance.ward.demo import DemoInput

    if ports or mqtt:
        raise PulseboxError("--demo: simulated beds must not stand among real ones. Name no port or broker.")
    return [DemoInput()]


def _board_settings(web: str | None, lan: bool, names: Sequence[str], certificate: str) -> Web | None:
    if web is None:
        if lan or names or certificate:
            raise PulseboxError("--lan, --name and --certificate are for the board. Add --web.")
        return None
    if not (web.isascii() and web.isdigit() and int(web) < 2**16):
        raise PulseboxError(f"--web {web}: not a TCP port. Give a number up to 65535, or none.")
    if certificate and not lan:
        raise PulseboxError("--certificate: only the network is served by HTTPS. Add --lan.")
    return _checked(Web, port=int(web), lan=lan, names=" ".join(names), certificate=certificate)


def _change_roster(ward: Ward, expect: Sequence[str], retire: Sequence[str]) -> None:
    for name in expect:
        ward.expect(name)
    for title in retire:
        if not (beds := [bed for bed in ward.roster if title in (bed.title, bed.own_title)]):
            raise PulseboxError(f"--retire {title}: the roster has no such bed. Write it as the table does.")
        ward.retire(beds[0])


def _serve(stack: ExitStack, settings: Web, recorder: Recorder, console: Console) -> Callable[[], list[str]]:
    """Start the board, and return the source of the station's notices, with the board's own among them."""
    from appliance.ward.server import BoardServer

    server = stack.enter_context(closing(BoardServer(settings, recorder)))
    server.start(keep_trying=is_service())  # a service goes on logging, whatever becomes of its board
    console.announce(f"The ward board is at {server.address}")
    if not is_service():  # a service's output goes to the journal, which others can read
        console.announce(f"Sign in with {server.sign_in_link}")
    return server.notices


def _broker(address: str, ca_file: str) -> Mqtt:
    try:
        url = urlsplit(address if "://" in address else f"mqtt://{address}")
        port = url.port or 0
        host = url.hostname or ""
        if url.scheme not in ("mqtt", "mqtts") or not host or host_problem(host) or set(address) & set("#?"):
            raise ValueError
    except ValueError as error:
        raise PulseboxError(f"--mqtt: not a broker's address. Write it as {_URL}.") from error
    if ca_file and url.scheme != "mqtts":
        raise PulseboxError("--ca-file: this address does not use TLS. Start it with mqtts://.")
    return _checked(
        Mqtt,
        host=host,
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
