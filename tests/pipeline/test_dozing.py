"""An empty, still room needs few frames, and anybody who comes gets them all."""

from appliance.pipeline.core import Pipeline
from appliance.pipeline.options import Options
from tests.scenes import assert_all_near, film, pulses

LATENCY_S = 0.5  # until a camera hears that the box has woken


def watch(frames, **options):
    """The readings, and the times of the frames that were skipped as a camera would skip them."""
    pipeline, readings, skipped_s = Pipeline(Options(**options)), {}, []
    dozed_s = -1.0
    for number, frame in enumerate(frames):
        if frame.t_s - dozed_s < LATENCY_S and number % 5:
            skipped_s.append(frame.t_s)
            continue
        readings |= {reading.t: reading for reading in pipeline.feed(frame)}
        dozed_s = frame.t_s if pipeline.dozing else dozed_s
    return readings, skipped_s


def test_somebody_who_comes_to_a_dozing_box_is_measured_as_soon_as_ever():
    readings, skipped_s = watch(film({"seconds": 10, "present": False}, {"seconds": 14}, fps=30))
    assert 5 < min(skipped_s) < 6
    assert 10 < max(skipped_s) < 11
    assert {readings[t].status for t in range(1, 10)} == {"no_face"}
    assert_all_near(pulses(readings, 17), 72, 2)


def test_a_marked_bed_is_watched_for_breathing_and_so_gets_every_frame():
    assert watch(film(seconds=8, present=False), bed="0.2,0.2,0.6,0.6")[1] == []
