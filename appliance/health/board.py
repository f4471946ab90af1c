"""The board itself: its clock, disk, temperature and power supply."""

import ctypes
import os
import shutil
import time
from pathlib import Path

from appliance.events import Check

_SYS = Path("/sys/class")
_SYNCHRONISED = Path("/run/systemd/timesync/synchronized")
_TIME_ERROR = 5  # adjtimex(2): the clock is not synchronised
_HOT_C = 80  # a Pi's firmware slows the processor from here
_WARM_C = 75
_LOW_MB, _FULL_MB = 300, 20
_libc = ctypes.CDLL(None)


def checks(state_dir: Path) -> list[Check]:
    return [_clock(), _disk(state_dir), _temperature(), _power()]


def temperature_c() -> float | None:
    millidegrees = _number(_SYS / "thermal/thermal_zone0/temp")
    return None if millidegrees is None else millidegrees / 1000


def too_hot() -> bool:
    return (temperature_c() or 0) >= _HOT_C


def clock_is_set() -> bool:
    """False while the time is only the one saved at the last shutdown."""
    if _SYNCHRONISED.exists() or _kernel_is_synchronised():
        return True
    # A clock chip without its battery starts in 1970, and restoring the saved time does not write to it.
    chip_s = _number(_SYS / "rtc/rtc0/since_epoch")
    return chip_s is not None and abs(chip_s - time.time()) < 60


def _kernel_is_synchronised() -> bool:
    """As any time daemon tells the kernel. A zeroed `struct timex` only reads."""
    return hasattr(_libc, "adjtimex") and 0 <= _libc.adjtimex(ctypes.create_string_buffer(256)) < _TIME_ERROR


def _clock() -> Check:
    if clock_is_set():
        return Check("Clock", "ok", f"Set, in time zone {time.strftime('%Z')}.")
    return Check(
        "Clock",
        "warning",
        "Not synchronised, so records are flagged as made before the clock was set.",
        "Connect the box to a network with a time server, or fit a real-time clock.",
    )


def _disk(state_dir: Path) -> Check:
    folder = nearest_folder(state_dir)
    try:
        free_mb, read_only = shutil.disk_usage(folder).free // 10**6, os.statvfs(folder).f_flag & os.ST_RDONLY
    except OSError as error:
        return Check("Disk", "failed", f"{folder}: {error.strerror}.", "Check the SD card.")
    if read_only:
        return Check(
            "Disk", "failed", f"{folder} is read-only.", "Restart; if it stays so, replace the card."
        )
    finding = f"{free_mb:,} MB free."
    if free_mb >= _LOW_MB:
        return Check("Disk", "ok", finding)
    remedy = "Free some space, or lower history.keep_days."
    return Check("Disk", "failed" if free_mb < _FULL_MB else "warning", finding, remedy)


def nearest_folder(path: Path) -> Path:
    """`path`, or before the first run the folder in which it will be made."""
    path = path.absolute()
    return next(folder for folder in (path, *path.parents) if os.access(folder, os.F_OK))


def _temperature() -> Check:
    celsius = temperature_c()
    if celsius is None:
        return Check("Temperature", "skipped", "This machine reports none.")
    remedy = "Fit a heat sink, and keep the vents clear."
    if celsius >= _HOT_C:
        return Check("Temperature", "failed", f"{celsius:.0f} C: the processor is being slowed.", remedy)
    if celsius >= _WARM_C:
        return Check("Temperature", "warning", f"{celsius:.0f} C: it is slowed from {_HOT_C} C.", remedy)
    return Check("Temperature", "ok", f"{celsius:.0f} C.")


def _power() -> Check:
    """The Pi's `rpi_volt` monitor raises this alarm for under-voltage within the last two seconds."""
    alarms = [_number(path) for path in _SYS.glob("hwmon/*/in0_lcrit_alarm")]
    if not alarms:
        return Check("Power", "skipped", "This machine does not report under-voltage.")
    if any(alarms):
        return Check(
            "Power", "failed", "Under-voltage.", "Use the official power supply, with a short cable."
        )
    return Check("Power", "ok", "No under-voltage now.")


def _number(path: Path) -> int | None:
    try:
        return int(path.read_text())
    except (OSError, ValueError):
        return None
