"""Where a person's chest is looked for."""

import numpy as np
import pytest

from appliance.readings import Frame
from appliance.vision.person import Person
from appliance.vision.pose import Pose
from appliance.vision.stirring import Stirring

SIDE_PX = 320


def highest_in_roi(face, shirt):
    """In face sizes below the face. `shirt` gives the pattern at points in those, and the room is busy."""
    rng = np.random.default_rng(1)
    down, across = np.indices((SIDE_PX, SIDE_PX))
    own = (across + 1j * down - face.centre) / face.axis
    room = np.sin(across / 3) * np.sin(down / 3)
    picture = 100 + 50 * np.where((np.abs(own.real) < 0.8) & (own.imag > 0.55), shirt(own), room)
    frames = [
        Frame(look / 5, "grey", ((picture + rng.normal(0, 1.8, picture.shape)).astype(np.uint8),))
        for look in range(25)
    ]
    stirring = Stirring(frames[0])
    person = Person(1, stirring, None, 0)
    for frame in frames[1:]:
        person.see_face(face, frame.t_s)
        stirring.look(frame, person.roi)
    return ((stirring.grid.centres[person.roi > 0] - face.centre) / face.axis).imag.min()


@pytest.mark.parametrize("roll_deg", [0, 30, 90])
@pytest.mark.parametrize(
    ("shirt", "reaches_the_jaw"),
    [
        (lambda own: 0, True),
        (lambda own: np.sin(40 * own.real), True),
        (lambda own: np.sin(40 * own.imag), False),
    ],
    ids=["plain", "striped along the body", "striped across it"],
)
def test_the_collar_is_watched_only_when_the_chest_cannot_show_a_breath(roll_deg, shirt, reaches_the_jaw):
    assert (highest_in_roi(Pose.of(120 + 120j, 120, roll_deg), shirt) < 0.7) == reaches_the_jaw


def test_the_jaw_does_not_stand_in_for_a_chest_that_is_out_of_the_picture():
    picture = np.full((SIDE_PX, SIDE_PX), 100, np.uint8)
    person = Person(1, Stirring(Frame(0, "grey", (picture,))), None, 0)
    for t_s in range(6):
        person.see_face(Pose.of(160 + 160j, 250, 0), t_s)
    assert not person.roi.any()
