"""Giving freed memory back to the system."""

import ctypes

_libc = ctypes.CDLL(None)


def give_back() -> None:
    """The C library would keep it for good: several MiB from reading the face detector's file, and 2 more
    when Python rebuilds its table of interned names, as it may after many hours of measuring.
    """
    if hasattr(_libc, "malloc_trim"):  # only glibc has it
        _libc.malloc_trim(0)
