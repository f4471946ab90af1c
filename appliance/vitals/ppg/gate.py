"""Whether the tracker's rate may be shown."""

from itertools import pairwise
from statistics import fmean

from appliance.vitals.ppg.beats import counted_bpm
from appliance.vitals.ppg.tracker import COUNT_AGREES_BPM, Track

RANGE_BPM = (28.5, 234.0)  # 30 to 230, and room for a reading's own error
TO_SHOW = 0.8
SURE_RATE = 0.92  # the belief in the rate, if there is a pulse at all
TO_STAY = 0.5  # a number that is showing stays on less, or it would flicker
# Noise that looks like a pulse soon stops. So a number starts at once only with this little belief in noise,
# and otherwise when the belief has lasted.
AT_ONCE_BELIEF, AT_ONCE_DOUBT, LASTS_S = 0.95, 0.002, 5
LASTS_AGAIN_S = 2  # for a new rate soon after another was shown, since a heart seldom just stops
# Noise gets another chance every second, so the doubt that is allowed shrinks with the time that has gone by
# without a pulse.
DOUBT, PATIENCE_S, LEAST_SHARE = 0.015, 15, 0.25
TO_HOLD, HELD_S = 0.75, 15  # a weak pulse may start on less, if it keeps its rate for longer than a window
BEYOND_COUNT = 0.97  # with less belief than this, the counted beats must agree with the rate
# An uneven pulse can hide a weak beat where an even one cannot. It needs more belief, and few faint marks.
UNEVEN, UNEVEN_BELIEF, MOST_UNCOUNTED = 0.17, 0.93, 0.25
SAME_PULSE_BPM = 12
LAPSE_S = 6  # a rate that was showing this recently, as before a cough, is taken up as if it still were
FRESH_S, FRESH_BELIEF = 5, 0.15  # memory alone keeps no number: there must be some sign of a recent beat


class Gate:
    """Made at the first second that could have a number."""

    def __init__(self, t: int) -> None:
        self._sure_s = self._held_s = 0
        self._last_bpm = self._shown_bpm = 0.0
        self._shown_t = t - 1

    def is_showing(self, t: int, track: Track) -> bool:
        return t - self._shown_t <= LAPSE_S and abs(track.bpm - self._shown_bpm) < SAME_PULSE_BPM

    def opens(self, t: int, track: Track) -> bool:
        """Call at most once a second."""
        believed = self._may_start(t, track) or (self.is_showing(t, track) and track.belief > TO_STAY)
        if believed and _beats_bear_out(t, track) and RANGE_BPM[0] <= track.bpm <= RANGE_BPM[1]:
            self._shown_bpm, self._shown_t = track.bpm, t
        return self._shown_t == t

    def _may_start(self, t: int, track: Track) -> bool:
        noise = track.noise / max(min(PATIENCE_S / (t - self._shown_t), 1), LEAST_SHARE)
        sure = track.belief > TO_SHOW and track.belief_in_rate > SURE_RATE and noise < DOUBT
        at_once = sure and track.belief > AT_ONCE_BELIEF and noise < AT_ONCE_DOUBT
        held = track.belief > TO_HOLD and abs(track.bpm - self._last_bpm) < COUNT_AGREES_BPM
        self._sure_s, self._held_s = (self._sure_s + 1) * sure, (self._held_s + 1) * held
        self._last_bpm = track.bpm
        lasts_s = LASTS_AGAIN_S if self._shown_bpm and t - self._shown_t <= PATIENCE_S else LASTS_S
        return at_once or self._sure_s >= lasts_s or self._held_s >= HELD_S


def _beats_bear_out(t: int, track: Track) -> bool:
    if track.belief < BEYOND_COUNT and abs(counted_bpm(track.beats)[0] - track.bpm) > COUNT_AGREES_BPM:
        return False
    if (track.belief < UNEVEN_BELIEF or track.uncounted > MOST_UNCOUNTED) and _is_uneven(track):
        return False
    return any(beat.t_s > t - FRESH_S and beat.belief > FRESH_BELIEF for beat in track.beats)


def _is_uneven(track: Track) -> bool:
    """Whether intervals between clear beats change from one to the next by more than `UNEVEN` of a beat."""
    intervals_s = [b.interval_s for a, b in pairwise(track.beats) if b.interval_s and a.belief + b.belief > 1]
    changes_s = [abs(later - earlier) for earlier, later in pairwise(intervals_s)]
    return len(changes_s) > 2 and fmean(changes_s) > UNEVEN * 60 / track.bpm


def quality(track: Track, shown: bool) -> float:
    """Rises with the belief: below a half without a number, and from a half with one."""
    return 0.5 + 0.5 * (track.belief - TO_STAY) / (1 - TO_STAY) if shown else 0.49 * track.belief
