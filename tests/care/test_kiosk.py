import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.care.kiosk import Kiosk
from appliance.events import KioskResult
from appliance.readings import Status
from appliance.settings import care
from tests.care.seconds import NOBODY, STRETCHES, reading


class Booth:
    def __init__(self, **settings):
        self.now_s = 0
        self.kiosk = Kiosk(care.Kiosk(**settings))

    def show(self, seen, seconds=1):
        """The results that so many seconds of a reading bring."""
        results = []
        for _ in range(seconds):
            self.now_s += 1
            results += self.kiosk.see(seen, self.now_s)
        return results

    @property
    def view(self):
        return self.kiosk.view


def test_a_visit_invites_guides_shows_progress_and_gives_one_result():
    booth = Booth()
    booth.show(NOBODY, 100)
    assert booth.view.stage == "inviting"
    booth.show(reading(status=Status.TOO_FAR), 3)
    assert (booth.view.stage, booth.view.detail, booth.view.progress) == ("guiding", "Come closer", 0)
    assert booth.show(reading(status=Status.ACQUIRING), 7) + booth.show(reading(72.4, 15), 2) == []
    assert booth.view.stage == "measuring" and 0.5 < booth.view.progress < 1
    assert booth.show(reading(72.4, 15)) == [KioskResult("within_range", 72, 15)]
    assert booth.show(reading(130), 600) == []
    assert (booth.view.words, booth.view.qr_text) == ("Within range", "Pulse 72 bpm, within range 50-100")
    booth.show(NOBODY)
    assert (booth.view.stage, booth.view.result, booth.view.qr_text) == ("inviting", None, "")


@pytest.mark.parametrize(
    ("pulse", "shown", "outcome"),
    [
        (49.4, 49, "outside_range"),
        (49.5, 50, "within_range"),
        (100.4, 100, "within_range"),
        (100.5, 101, "outside_range"),
    ],
)
def test_the_range_is_judged_on_the_number_that_is_shown(pulse, shown, outcome):
    assert Booth().show(reading(pulse), 3) == [KioskResult(outcome, shown)]


def test_a_rate_that_is_still_settling_is_waited_for():
    booth = Booth()
    assert [result for pulse in (110, 100, 90, 82, 81) for result in booth.show(reading(pulse))] == []
    assert booth.show(reading(80))[0].pulse_bpm == 81


def test_a_visit_that_cannot_be_measured_says_why_within_40_seconds():
    booth = Booth()
    results = booth.show(reading(status=Status.TOO_DARK), 30) + booth.show(reading(status=Status.MOVING), 9)
    assert results == [KioskResult("not_measured", reason="too_dark")]
    assert (booth.view.words, booth.view.detail, booth.view.qr_text) == ("Not measured", "Too dark", "")


def test_an_unverified_pulse_gives_no_result():
    assert [result.outcome for result in Booth().show(reading(72, verified=False), 60)] == ["not_measured"]


def test_a_passer_by_leaves_no_result():
    booth = Booth()
    assert booth.show(reading(status=Status.ACQUIRING), 5) + booth.show(NOBODY, 60) == []


def test_the_next_person_starts_from_nothing_even_with_no_gap():
    booth = Booth()
    booth.show(reading(72), 3)
    assert booth.show(reading(74, subject=2), 2) == []
    assert booth.view.result is None


def fidget(booth, subjects, away_s):
    """Each subject is in view for 4 s."""
    for subject in subjects:
        assert booth.show(NOBODY, away_s) == []
        assert booth.show(reading(status=Status.ACQUIRING, subject=subject), 4) == []


def test_a_face_that_is_lost_over_and_over_is_told_why_within_40_seconds():
    booth = Booth()
    fidget(booth, range(7), away_s=1)
    assert booth.view.words == "Measuring"
    fidget(booth, [7], away_s=1)
    assert (booth.now_s, booth.view.words, booth.view.detail) == (40, "Cannot measure", "Too much motion")


def test_whoever_holds_still_after_a_restless_spell_gets_a_whole_visit():
    booth = Booth()
    fidget(booth, range(10), away_s=1)
    assert booth.show(reading(status=Status.ACQUIRING, subject=10), 30) == []
    assert booth.view.words == "Measuring"
    assert booth.show(reading(72, subject=10), 3) == [KioskResult("within_range", 72)]


def test_passers_by_are_not_taken_for_one_restless_person():
    booth = Booth()
    fidget(booth, range(10), away_s=4)
    assert booth.view.words == "Measuring"


def test_a_kiosk_without_a_camera_says_so_and_invites_nobody():
    booth = Booth()
    booth.show(reading(72), 3)
    booth.show(reading(status=Status.NO_CAMERA, subject=None))
    assert (booth.view.words, booth.view.result) == ("No camera", None)


@given(st.lists(STRETCHES, max_size=25), st.booleans())
def test_whoever_comes_a_visit_has_one_timely_result_made_of_its_own_readings(stretches, longer):
    booth, subject = Booth(longer_look=longer), None
    for seen, seconds in stretches:
        present = None if seen.status in (Status.NO_FACE, Status.NO_CAMERA) else seen.subject
        if present is None or present != subject:
            subject, arrived_s, pulses, results = present, booth.now_s, set(), []
        for _ in range(seconds):
            pulses |= {round(seen.pulse_bpm)} if seen.verified else set()
            results += booth.show(seen)
            assert len(results) <= (subject is not None)
            assert results or subject is None or booth.now_s - arrived_s < (45 if longer else 40)
            assert booth.view.result in (None, *results)
            assert all(not r.pulse_bpm or min(pulses) <= r.pulse_bpm <= max(pulses) for r in results)
            assert max(len(booth.view.words), len(booth.view.detail)) <= 16


@pytest.mark.parametrize(
    ("pulse_bpm", "step"), [(72, "Take a seat"), (130, "Please tell the desk"), (None, "Ask")]
)
def test_each_outcome_has_the_clinics_next_step(pulse_bpm, step):
    booth = Booth()
    booth.kiosk.settings = care.Kiosk(next_step_within="Take a seat", next_step_not_measured="Ask")
    booth.show(reading(pulse_bpm), 60)
    assert booth.view.next_step == step


def test_a_longer_look_takes_30_seconds_and_gives_breathing_and_rhythm():
    booth = Booth(longer_look=True)
    assert booth.show(reading(72, 15, irregular=False), 30) == []
    assert (booth.view.stage, booth.view.progress) == ("measuring", 0.68)
    assert booth.show(reading(72, 15, irregular=False)) == [
        KioskResult("within_range", 72, 15, irregular=False)
    ]


@pytest.mark.parametrize(("breathing", "irregular"), [(15, None), (None, False)])
def test_a_longer_look_waits_for_what_is_missing_and_then_gives_what_it_has(breathing, irregular):
    booth = Booth(longer_look=True)
    assert booth.show(reading(72, breathing, irregular=irregular), 43) == []
    assert booth.show(reading(status=Status.MOVING)) == [
        KioskResult("within_range", 72, breathing, irregular=irregular)
    ]


def test_a_rhythm_that_has_come_into_doubt_is_not_given():
    booth = Booth(longer_look=True)
    booth.show(reading(72, irregular=True), 35)
    assert booth.show(reading(72), 9) == [KioskResult("within_range", 72)]


def wander(booth, rates, **more):
    return [result for rate in rates * 15 for result in booth.show(reading(rate, 16, **more))]


def test_an_irregular_pulse_gives_a_result_that_says_so_though_its_rate_never_settles():
    booth = Booth(longer_look=True, next_step_within="Take a seat")
    assert wander(booth, [84, 90, 96], irregular=True) == [
        KioskResult("within_range", 90, 16, irregular=True)
    ]
    assert (booth.view.qr_text, booth.view.next_step) == (
        "Pulse 90 bpm, irregular pulse",
        "Please tell the desk",
    )


def test_a_short_look_gives_a_wandering_rate_in_the_end_but_not_one_that_jumps():
    assert wander(Booth(), [84, 90, 96]) == [KioskResult("within_range", 90, 16)]
    assert [result.outcome for result in wander(Booth(), [60, 120, 60])] == ["not_measured"]
