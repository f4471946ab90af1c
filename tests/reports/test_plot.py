import numpy as np
import pytest
from PIL import Image, ImageColor

from appliance.reports import figure
from appliance.reports.plot import spectrum, write_plot
from tests.reports.made_up import timeline


def pixels_of(colour, path):
    with Image.open(path) as image:
        return (np.asarray(image.convert("RGB")) == ImageColor.getrgb(colour)).all(axis=2)


def test_the_spectrum_peaks_at_the_rate_of_the_wave():
    rates_bpm, power = spectrum(timeline("m" * 20 + "nnn").pulse_wave.values(0, 23))
    assert rates_bpm[power.argmax()] == pytest.approx(75, abs=0.5)


@pytest.mark.parametrize(("script", "marked"), [("m" * 20, False), ("m" * 10 + "u" * 10, True)])
def test_only_unverified_numbers_are_marked(tmp_path, script, marked):
    write_plot(tmp_path / "plot.png", timeline(script), "clip")
    assert pixels_of(figure.UNVERIFIED, tmp_path / "plot.png").any() == marked


def test_a_withheld_stretch_is_shaded_where_it_lies(tmp_path):
    write_plot(tmp_path / "plot.png", timeline("m" * 10 + "n" * 5 + "m" * 5), "clip")
    shaded = pixels_of(figure.SHADE, tmp_path / "plot.png")
    columns = np.flatnonzero(shaded[: len(shaded) // 2].mean(axis=0) > 0.3) / shaded.shape[1]
    assert (columns.min(), columns.max()) == pytest.approx((0.5, 0.75), abs=0.04)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("script", "words"),
    [("n", "No wave"), ("a" * 12, "no pulse was verified"), ("n" * 70 + "m" * 70, "60 s with most readings")],
)
def test_a_plot_says_what_it_leaves_out(tmp_path, script, words):
    write_plot(tmp_path / "plot.svg", timeline(script), "a $\\name$ in 漢字")
    assert words in (tmp_path / "plot.svg").read_text(encoding="utf-8")
