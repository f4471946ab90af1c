"""The serial ports that a setting can be offered."""

from pathlib import Path

from serial.tools.list_ports import comports


def detected_ports(dev: Path = Path("/dev")) -> dict[str, str]:
    """Labels by device path, without opening any. Names that survive replugging come first."""
    found = {port.device: port.product or "" for port in comports()}
    # pyserial leaves out a Pi's mini UART, which the alias serial0 then reaches.
    aliases = [*sorted(dev.glob("serial/by-id/*")), *sorted(dev.glob("serial[0-9]"))]
    labels = {str(alias): f"{alias.name} ({alias.resolve().name})" for alias in aliases}
    return labels | {path: f"{path} {product}".strip() for path, product in sorted(found.items())}
