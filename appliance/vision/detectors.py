"""The two face detectors. Each finds upright faces in a small picture."""

from pathlib import Path
from typing import NamedTuple, Protocol

import cv2
import numpy as np

from appliance.errors import PulseboxError
from appliance.readings import Pixels
from appliance.vision.pose import Pose


class Detection(NamedTuple):
    pose: Pose
    score: float  # 1 and above is a face; below is a place worth a closer look


class Detector(Protocol):
    def detect(self, picture: Pixels, smallest_px: int) -> list[Detection]: ...


class ViolaJones:
    """OpenCV's cascade, which needs no download."""

    # A face gathers 10 to 40 overlapping hits in a close look; furniture seldom more than 4.
    SURE_HITS = 7

    def __init__(self) -> None:
        path = Path(cv2.__file__).parent / "data" / "haarcascade_frontalface_alt2.xml"
        if not path.is_file():
            raise PulseboxError(f"Face detector {path}: not found. Install opencv-python-headless below 5.")
        self._cascade = cv2.CascadeClassifier(str(path))

    def detect(self, picture: Pixels, smallest_px: int) -> list[Detection]:
        grey = cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY)
        growth = 1.1 if max(grey.shape) < 4 * smallest_px else 1.2  # a close look can afford finer steps
        boxes, hits = self._cascade.detectMultiScale2(grey, growth, 1, minSize=(smallest_px, smallest_px))
        return [
            Detection(Pose(complex(x + w / 2, y + h / 2), complex(w)), float(count) / self.SURE_HITS)
            for (x, y, w, h), count in zip(boxes, hits, strict=True)
        ]


class YuNet:
    """A small neural detector, better with dim, close and turned faces."""

    LEAST_SCORE = 0.5
    SURE_SCORE = 0.75

    def __init__(self, model: Path) -> None:
        if not model.is_file():
            raise PulseboxError(f"Face model {model}: no such file. Name a YuNet .onnx file, or none.")
        try:
            self._net = cv2.FaceDetectorYN.create(str(model), "", (64, 64), self.LEAST_SCORE)
            self.detect(np.zeros((64, 64, 3), np.uint8), 0)  # some wrong files load, and fail only here
        except cv2.error as error:
            raise PulseboxError(f"Face model {model}: not a YuNet model. Download it again.") from error

    def detect(self, picture: Pixels, smallest_px: int) -> list[Detection]:
        self._net.setInputSize((picture.shape[1], picture.shape[0]))
        rows = self._net.detect(picture)[1]
        found = []
        for x, y, w, h, *marks, score in [] if rows is None else rows.tolist():
            right_eye, left_eye, _, *mouth = (complex(*marks[i : i + 2]) for i in range(0, 10, 2))
            across = left_eye - right_eye + (sum(mouth) - right_eye - left_eye) / 2j
            size = 1.05 * (w * h) ** 0.5  # as large as Viola-Jones would make it
            if size >= smallest_px and across:
                pose = Pose(complex(x + w / 2, y + h / 2), size * across / abs(across))
                sureness = (score - self.LEAST_SCORE) / (self.SURE_SCORE - self.LEAST_SCORE)
                found.append(Detection(pose, sureness))
        return found


def open_detector(model: Path | None) -> Detector:
    return YuNet(model) if model else ViolaJones()
