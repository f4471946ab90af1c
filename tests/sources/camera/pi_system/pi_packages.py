"""Stand-ins for what picamera2 imports on a Pi and capturing never calls, and for the kernel's DMA heap."""

import ctypes
import os
import sys
import termios
from types import SimpleNamespace
from unittest.mock import MagicMock

for name in (
    *("kms", "piexif", "pidng", "pidng.camdefs", "pidng.core", "prctl", "simplejpeg", "videodev2"),
    *("picamera2.encoders", "picamera2.outputs"),
):
    sys.modules[name] = MagicMock()


class DmaHeap:
    def alloc(self, name, size):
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
