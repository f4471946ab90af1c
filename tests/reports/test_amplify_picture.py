import numpy as np

from appliance.readings import Box, Reading, Status, Subject, Waves
from appliance.reports.amplify_picture import skin_mask, strip

AMBER = (40, 190, 255)


def measured(t, verified):
    wave = np.sin(2 * np.pi * Waves.times(t))
    return Reading(t, Status.MEASURING, Waves(t - 2, wave, wave, wave), 72, method="count", verified=verified)


def test_an_unverified_rate_is_marked_by_signs_as_well_as_colour():
    sure, unsure = (strip(640, [measured(9, verified)], 9) for verified in (True, False))
    assert (unsure == AMBER).all(axis=2).any()
    assert not (sure == AMBER).all(axis=2).any()
    after_the_words = np.s_[:100, 95:195]
    assert unsure[after_the_words].any()
    assert not sure[after_the_words].any()


def test_a_gap_is_drawn_as_a_gap():
    readings = [measured(7, True), Reading(8, Status.NO_FACE, Waves.gap(8)), measured(9, True)]
    inked = strip(640, readings, 8)[92:].any(axis=(0, 2))
    assert inked[420:485].all()
    assert not inked[490:555].any()
    assert inked[562:628].all()


def test_a_face_flushes_whatever_its_colour_and_skin_elsewhere_does_not():
    picture = np.full((240, 320, 3), (120, 150, 200), np.uint8)
    picture[:, :160] = (200, 120, 60)
    mask = skin_mask(picture, Subject(Box(40, 80, 80, 80)))
    assert (mask[120, 80], mask[120, 240]) == (1, 0)
