"""On the PYTHONPATH, this gives the camera's process a Pi camera that films the simulator in real time.

A file named `hung` or `unplugged` in the folder $SOAK_CAMERA brings about that fault.
"""

import os
import sys
import time
from pathlib import Path


def switched(name):
    return Path(os.environ["SOAK_CAMERA"], name).exists()


class FilmingCamera:
    name, limits, can_focus, focus_failed, buffers = "Soak camera", None, False, False, 4
    nap_s = 0.0

    def __init__(self, _model, settings):
        from appliance.sources.simulator import Scene, render

        self.fps = settings.fps
        form = {"fps": settings.fps, "width": settings.width, "height": settings.height}
        scene = Scene(**form, pulse_bpm=float(os.environ["SOAK_PULSE_BPM"]), seed=os.getpid())
        self._frames = render(scene, time.monotonic() + 0.5)

    def read(self):
        if switched("hung"):
            time.sleep(1e6)  # only ending the process gets it out of this
        if switched("unplugged"):
            raise OSError("No such device")
        # Like a real camera it has four buffers, and loses what is not fetched in time.
        frame = next(frame for frame in self._frames if frame.t_s > time.monotonic() - 4 / self.fps)
        time.sleep(max(frame.t_s - time.monotonic(), 0))
        return frame

    def skip(self):
        return self.read().t_s

    def locks(self):
        return {"exposure": True}

    def __getattr__(self, _control):
        return lambda *_: None


def find_camera():
    if switched("unplugged"):
        raise pi.CameraAbsent(pi.Fault("Pi camera", "none found"))
    return {"Model": "soak"}


if "appliance.sources.camera.capture" in sys.orig_argv:
    from appliance.sources.camera import pi

    pi.PiCamera, pi.find_pi_camera = FilmingCamera, find_camera
