"""The serial ports that a setting can be offered, each labelled by what it is."""

from contextlib import suppress
from pathlib import Path

from serial.tools.list_ports import comports

_HEADER = "Pins 8 and 10"
_DEBUG = "Debug connector"
_BLUETOOTH = "Bluetooth's own port"


def detected_ports(dev: Path = Path("/dev"), board: Path = Path("/proc/device-tree")) -> dict[str, str]:
    """Labels by device path, without opening any. The likely ones, under names that last, come first."""
    roles = _pi_roles(dev, board)
    products = {Path(port.device): port.product or "" for port in comports()}
    # pyserial leaves out a Pi's mini UART, which the alias serial0 then reaches.
    paths = [*sorted(dev.glob("serial/by-id/*")), *sorted(products), *sorted(dev.glob("serial[0-9]"))]

    def label(path: Path) -> str:
        device = path.resolve()
        what = roles.get(device.name) or products.get(device) or "Serial port"
        if path.parent.name == "by-id":  # its name has the serial number, which tells two adapters apart
            return f"USB adapter {path.name.removeprefix('usb-')} ({device.name})"
        if device.name == "ttyS0" and what == _HEADER:
            what += ", without parity"
        return f"{what} ({path.name})"

    def rank(path: Path) -> int:
        role = roles.get(path.resolve().name, "")
        return 0 if path.parent.name == "by-id" else {_HEADER: 1, "": 2}.get(role, 3)

    return {str(path): label(path) for path in sorted(paths, key=rank)}


def _pi_roles(dev: Path, board: Path) -> dict[str, str]:
    """What each of a Pi's own ports is wired to, by the kernel's name for it."""
    with suppress(OSError):
        if b"brcm,bcm2712" in (board / "compatible").read_bytes():  # a Pi 5, where serial0 can be either
            return {"ttyAMA0": _HEADER, "ttyAMA10": _DEBUG, "ttyS0": _BLUETOOTH}
    # On the older boards the two ports swap places with config.txt, and the aliases follow.
    aliases = {dev / "serial0": _HEADER, dev / "serial1": _BLUETOOTH}
    return {alias.resolve().name: role for alias, role in aliases.items() if alias.exists()}
