"""Turning and mirroring a camera's picture, without converting its colours."""

from dataclasses import dataclass, replace

import numpy as np

from appliance.readings import Box, Frame, Pixels


@dataclass(frozen=True)
class Orientation:
    rotation_deg: int  # clockwise
    mirror: bool  # after turning

    def upright(self, frame: Frame) -> Frame:
        if not self.rotation_deg and not self.mirror:
            return frame
        if frame.layout == "yuyv":  # a pair of pixels shares its colour, so the planes must be parted first
            [packed] = frame.planes
            planes = (packed[:, :, 0], packed[:, 0::2, 1], packed[:, 1::2, 1])
            frame = replace(frame, layout="yuv", planes=planes)
        return replace(frame, planes=tuple(self._turned(plane) for plane in frame.planes))

    def on_sensor(self, box: Box, sensor: Frame) -> Box:
        """Where a box of the upright picture lies in the frame as the sensor gave it."""
        turns = self.rotation_deg // 90
        width, height = (sensor.height, sensor.width) if turns % 2 else (sensor.width, sensor.height)
        if self.mirror:
            box = box._replace(x=width - box.x - box.width)
        for _ in range(turns):
            box = Box(box.y, width - box.x - box.width, box.height, box.width)
            width, height = height, width
        return box

    def _turned(self, plane: Pixels) -> Pixels:
        turned = np.rot90(plane, -self.rotation_deg // 90)
        return np.ascontiguousarray(turned[:, ::-1] if self.mirror else turned)
