"""On the PYTHONPATH, this gives a box an 800x480 framebuffer in any file, and its Pi camera a film to play.

The film is the file `film` in the folder $FAKE_CAMERA: YUV420 frames of 640x480, at 30 a second.
"""

import fcntl
import os
import struct
import sys
import threading
import time

RGB565 = (11, 5, 0, 5, 6, 0, 0, 5, 0, 0, 0, 0)
SCREEN_INFO = {
    0x4600: struct.pack("20I", 800, 480, 800, 480, 0, 0, 16, 0, *RGB565),
    0x4602: struct.pack("16sL4I3HI", b"", 0, 1600 * 480, 0, 0, 0, 0, 0, 0, 1600),
}
FRAME_BYTES = 640 * 480 * 3 // 2


def fit_framebuffer():
    real = fcntl.ioctl
    fcntl.ioctl = lambda file, request, *rest: SCREEN_INFO.get(request) or real(file, request, *rest)


def fit_pi_camera():
    import libcamera

    class Filming(libcamera.Camera):
        def __init__(self, manager):
            super().__init__(manager)
            [self._mode] = libcamera.MODES
            self._frame, self.queue_request = None, self._queue_now

        def _queue_now(self, request):
            request.queued_s = time.monotonic()
            self._queue.append(request)

        def _frames_until(self, request):
            """As in a real camera, a frame is lost unless a buffer was waiting when it began."""
            first = int(request.queued_s * 30) + 2
            if self._frame is None:
                (libcamera.FOLDER / "sensor_thread").write_text(str(threading.get_native_id()))
                self._film_file = os.open(libcamera.FOLDER / "film", os.O_RDONLY)
                self._frame = first - 1
            last, self._frame = self._frame, max(self._frame + 1, first)
            time.sleep(max(self._frame / 30 - time.monotonic(), 0))
            return self._frame - last

        def _draw(self, handle, _exposure):
            os.lseek(handle, 0, os.SEEK_SET)
            start = self._frame * FRAME_BYTES % os.fstat(self._film_file).st_size
            os.sendfile(handle, self._film_file, start, FRAME_BYTES)

    libcamera.MODES = {(1640, 1232): ((0, 0, 3280, 2464), 41.85)}  # a Module 2, whose picture is 4:3
    libcamera.Camera = Filming


if "appliance.sources.camera.capture" not in sys.orig_argv:
    fit_framebuffer()
elif "FAKE_PI" in os.environ:
    fit_pi_camera()
