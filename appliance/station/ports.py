"""Opening a serial port, and saying what to do when it will not open."""

import errno
import os
import termios

import serial

from appliance.errors import Fault, FaultError
from appliance.events import Check
from appliance.settings.station import Serial

_PARITIES = {"none": serial.PARITY_NONE, "even": serial.PARITY_EVEN, "odd": serial.PARITY_ODD}
_NOT_A_PORT = ("not a serial port", "Name a device such as /dev/ttyUSB0.")
_UNSUPPORTED = ("it does not take this baud rate, parity or flow control", "Choose others.")
_IN_USE = ("in use by another program", "Stop that program, or choose another port.")
_TROUBLES = {
    errno.ENOENT: ("not found", "Plug it in, or choose another port."),
    errno.EACCES: ("permission denied", "Add the user to the dialout group."),
    errno.EAGAIN: _IN_USE,
    errno.EBUSY: _IN_USE,
    errno.ENOTTY: _NOT_A_PORT,
    errno.EISDIR: _NOT_A_PORT,
    errno.EINVAL: _UNSUPPORTED,
}


def open_port(settings: Serial) -> serial.Serial:
    """The port, locked and not blocking. Raises FaultError."""
    try:
        return serial.Serial(
            settings.port,
            settings.baud,
            parity=_PARITIES[settings.parity],
            stopbits=settings.stop_bits,
            rtscts=settings.flow_control == "rtscts",
            xonxoff=settings.flow_control == "xonxoff",
            exclusive=True,
        )
    except (OSError, termios.error, ValueError) as error:
        # pyserial wraps the system's error, and sometimes leaves its number out.
        numbers = [e.args[0] for e in (error, error.__context__) if e and e.args and type(e.args[0]) is int]
        number = numbers[0] if numbers else errno.EINVAL
        words, remedy = _TROUBLES.get(number, (os.strerror(number).lower(), "Plug it in again."))
        raise FaultError(Fault(f"Serial port {settings.port}", words, remedy)) from error


def probe(settings: Serial) -> Check:
    """Open the port once, and send nothing."""
    if not settings.port:
        return Check("Serial line", "skipped", "No port is set.")
    try:
        open_port(settings).close()
    except FaultError as error:
        return Check.of("Serial line", error.fault)
    return Check("Serial line", "ok", f"Serial port {settings.port} opens.")
