import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.displays.lettering import pixel_text, smooth_text
from appliance.displays.regions import runs
from appliance.languages import language


def drawn(text):
    return smooth_text(text, 2000, 64, False)


def test_arabic_letters_are_joined():
    assert len(runs(drawn("نبض").any(axis=0))) == 1


def test_arabic_runs_from_the_right_and_its_numbers_from_the_left():
    line, number = drawn("نبض 120"), drawn("120")
    assert np.array_equal(line[:, : number.shape[1]], number)


@pytest.mark.parametrize("draw", [drawn, lambda text: pixel_text(text, 128, 12)], ids=["smooth", "pixel"])
def test_each_cyrillic_letter_has_a_shape_of_its_own(draw):
    letters = "АБВГДЕЖЗИЙКЛМНОПРСТУФХЦЧШЩЪЫЬЭЮЯ?"
    assert len({draw(letter).tobytes() for letter in letters}) == len(letters)


def test_a_letter_that_the_font_lacks_is_spelt_out():
    assert np.array_equal(drawn("床 4"), drawn("Chuang 4"))


@given(st.text(max_size=64), st.integers(20, 200))
def test_any_name_is_drawn_within_its_box(name, width):
    name = language("en").spell(name)
    assert smooth_text(name, width, 24, False).shape[1] <= width
    assert pixel_text(name, 128, 11).shape[0] >= 11
