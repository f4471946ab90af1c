"""How often the tracker is right on real people, at each level of its belief."""

from itertools import pairwise

import numpy as np

from appliance.vitals.ppg.tracker import Tracker
from tests.real_people import GROUPS, scored_seconds, traces

NEAR_BPM = 8
LEVELS = (0, 0.2, 0.5, 0.8, 0.95, 1.01)


def test_the_tracker_is_right_about_as_often_as_it_believes_or_more(shared, monkeypatch):
    follow, tracks, rows = Tracker.follow, {}, []
    monkeypatch.setattr(Tracker, "follow", lambda own, t, *rest: tracks.setdefault(t, follow(own, t, *rest)))
    for group in GROUPS:
        for trace in traces(shared, group):
            tracks.clear()
            for t, second in scored_seconds(*trace).items():
                rows.append((tracks[t].belief, abs(tracks[t].bpm - second.true_bpm) <= NEAR_BPM))
    beliefs, right = np.array(rows).T
    for low, high in pairwise(LEVELS):
        chosen = (beliefs >= low) & (beliefs < high)
        belief, share = beliefs[chosen].mean(), right[chosen].mean()
        print(f"From {low}: {chosen.sum()} s, mean belief {belief:.0%}, right in {share:.0%}")
        assert share > belief - 0.05
