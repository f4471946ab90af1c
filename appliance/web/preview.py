"""The camera's picture, for aiming. It is made only when asked for, and never stored."""

import json
import threading
import time

import cv2
from flask import abort
from werkzeug import Response

from appliance.readings import Box, Frame
from appliance.vision.pixels import bgr
from appliance.web.operations import operation
from appliance.web.site import site

LONG_SIDE_PX = 480
JPEG_QUALITY = 75
REST_S = 0.05

_turn = threading.Lock()


@operation("GET", "/preview.jpg", produces="image/jpeg")
def preview() -> Response:
    """The latest frame, unless `web.preview` forbids it.

    The `Pulsebox-Regions` header holds `face` and `chest`, each null or x, y, width and height as shares of
    the picture. Without a camera the answer is 204.
    """
    box = site().box
    if not box.settings.current.web.preview:
        abort(403, "The preview is turned off in the settings.")
    # Viewers take turns, with a rest between, so that many of them slow each other and not the measuring.
    with _turn:
        time.sleep(REST_S)
        view = box.view()
        if view is None:
            return Response(status=204)
        frame, subject = view
        picture = _jpeg(frame, simulated=box.snapshot().simulated)
    regions = {
        "face": _shares(subject.box, frame) if subject else None,
        "chest": _shares(subject.chest, frame) if subject and subject.chest else None,
    }
    return Response(picture, mimetype="image/jpeg", headers={"Pulsebox-Regions": json.dumps(regions)})


def _jpeg(frame: Frame, *, simulated: bool) -> bytes:
    scale = LONG_SIDE_PX / max(frame.width, frame.height)
    picture = cv2.resize(bgr(frame), None, fx=scale, fy=scale)
    if simulated:
        cv2.rectangle(picture, (0, 0), (104, 24), (0, 0, 0), cv2.FILLED)
        cv2.putText(
            picture, "SIMULATED", (8, 17), cv2.FONT_HERSHEY_SIMPLEX, 0.5, (255, 255, 255), 1, cv2.LINE_AA
        )
    return cv2.imencode(".jpg", picture, (cv2.IMWRITE_JPEG_QUALITY, JPEG_QUALITY))[1].tobytes()


def _shares(box: Box, frame: Frame) -> list[float]:
    sizes = (frame.width, frame.height) * 2
    return [round(float(value) / size, 4) for value, size in zip(box, sizes, strict=True)]
