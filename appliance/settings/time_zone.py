"""The box's own time zone. It is a setting because changing the system's would need root."""

import os
import time
import zoneinfo

_SYSTEMS = os.environ.get("TZ")


def time_zones() -> list[str]:
    """Those that are named after a place."""
    names = zoneinfo.available_timezones()
    return ["UTC", *sorted(name for name in names if "/" in name and not name.startswith("Etc/"))]


def known_time_zone(name: str) -> str:
    """The C library would take a name that it does not know for UTC, without a word."""
    try:
        if name:
            zoneinfo.ZoneInfo(name)
    except (ValueError, OSError, zoneinfo.ZoneInfoNotFoundError):
        raise ValueError("Must be empty, or a time zone such as Europe/Madrid.") from None
    return name


def use_time_zone(name: str) -> None:
    """Make it this process's local time. Empty goes back to the system's."""
    wanted = name or _SYSTEMS
    if wanted == os.environ.get("TZ"):
        return
    if wanted is None:
        del os.environ["TZ"]
    else:
        os.environ["TZ"] = wanted
    time.tzset()
