"""Stand-ins for what picamera2 imports on a Pi and capturing never calls, and for the kernel's DMA heap."""

import ctypes
import errno
import os
import sys
import termios
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import MagicMock

for name in (
    *("kms", "piexif", "pidng", "pidng.camdefs", "pidng.core", "prctl", "simplejpeg", "videodev2"),
    *("picamera2.encoders", "picamera2.outputs"),
):
    sys.modules[name] = MagicMock()


def contiguous_bytes():
    """How much of the DMA heap is held now. Closing a buffer gives it back."""
    held = {}
    for handle in Path("/proc/self/fd").iterdir():
        with suppress(OSError):
            if "memfd:picamera2" in str(handle.readlink()):
                held[handle.stat().st_ino] = handle.stat().st_size
    return sum(held.values())


def has_room_for(size):
    limit = Path(os.environ["FAKE_CAMERA"], "contiguous_mb")
    free_mb = float(limit.read_text()) if limit.exists() else 40  # of a Zero 2 W's 64
    return contiguous_bytes() + size <= free_mb * 1e6


class DmaHeap:
    def alloc(self, name, size):
        if not has_room_for(size):
            raise OSError(errno.ENOMEM, os.strerror(errno.ENOMEM))
        handle = os.memfd_create(name)
        os.ftruncate(handle, size)
        return SimpleNamespace(get=lambda: handle, isValid=lambda: True)

    def close(self):
        pass


class Sync(ctypes.Structure):
    _fields_ = (("flags", ctypes.c_uint64),)


sys.modules["picamera2.dma_heap"] = SimpleNamespace(
    DmaHeap=DmaHeap,
    dma_buf_sync=Sync,
    DMA_BUF_IOCTL_SYNC=termios.FIONREAD,  # any request that a file in memory accepts
    **{f"DMA_BUF_SYNC_{flag}": 0 for flag in ("START", "END", "READ", "RW")},
)
