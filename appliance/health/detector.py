"""Which face detector is in use, and what it costs to be without YuNet."""

from pathlib import Path

from appliance.events import Check
from appliance.readings import RegionName


def check(model: Path | None, region: RegionName) -> Check:
    if region != "face":
        return Check("Faces", "skipped", "No face is looked for.")
    if model and model.is_file():
        return Check("Faces", "ok", f"The model is {model.name}.")
    return Check(
        "Faces",
        "warning",
        "The YuNet face detector's file is missing. Viola-Jones serves instead, which does not find a masked "
        "face and misses more dim or turned ones. Such a person gets no pulse reading.",
        "Run install.sh again with the box online, or copy face_detection_yunet_2023mar.onnx from OpenCV's "
        "model zoo into the state folder. Then restart the box.",
    )
