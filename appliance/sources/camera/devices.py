"""Which cameras are plugged in, from the kernel's listing alone: nothing is opened."""

import re
import stat
from pathlib import Path

_NODES = Path("/sys/class/video4linux")
_DEV = Path("/dev")


def detected_cameras() -> dict[str, str]:
    """Each camera's value for `camera.source`, and a label for it."""
    names = (_text(node / "name") for node in sorted(_NODES.glob("v4l-subdev*")))
    sensors = [name.split()[0] for name in names if re.match(r"(imx|ov)\d", name)]
    return ({"picamera": f"Pi camera {sensors[0]}"} if sensors else {}) | webcams()


def webcams() -> dict[str, str]:
    """Each USB webcam's most lasting name, and a label. A Pi has many other video devices."""
    return {
        _lasting_name(_DEV / node.name): f"Webcam {_text(node / 'name')}"
        for node in sorted(_NODES.glob("video*"), key=lambda node: (len(node.name), node.name))
        # A webcam's second device carries no pictures.
        if (node / "device/subsystem").resolve().name == "usb" and _text(node / "index") == "0"
    }


def webcam_device(source: str) -> str | None:
    """The device that `source` names, plugged in or not, or None if it names a file."""
    if re.fullmatch(r"[0-9]{1,3}", source):
        return f"/dev/video{source}"
    try:
        is_device = stat.S_ISCHR(Path(source).stat().st_mode)
    except (OSError, ValueError):
        is_device = source.startswith("/dev/") and not source.startswith("/dev/shm/")
    return source if is_device else None


def _lasting_name(device: Path) -> str:
    """Numbers change with the order of plugging in. These names follow the camera, or its socket."""
    links = [link for kind in ("by-id", "by-path") for link in sorted((_DEV / "v4l" / kind).glob("*"))]
    return str(next((link for link in links if link.resolve() == device), device))


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip()
    except OSError:  # unplugged just now
        return ""
