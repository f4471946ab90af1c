"""The rule of the bedside, over random nights: on watch, there is a current sign of life or an alarm."""

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule

from appliance.care.bedside import Bedside
from appliance.events import AlarmEvent
from appliance.readings import Chest, Presence, Status
from appliance.settings.care import Alarms
from tests.care.seconds import NOBODY, reading

EMPTY = reading(status=Status.NO_FACE, subject=None, presence=Presence.EMPTY)
_PERSON = {
    "subject": st.integers(1, 3),
    "presence": st.sampled_from([None, Presence.IN_BED, Presence.MOVING]),
    "chest": st.sampled_from(Chest),
    "still_s": st.sampled_from([5, 25]),
}
READINGS = st.one_of(
    st.builds(
        reading,
        pulse=st.sampled_from([None, 35, 50, 72, 119, 150]),
        breathing=st.sampled_from([None, None, 5, 15, 46]),
        verified=st.booleans(),
        irregular=st.sampled_from([None, True, False]),
        **_PERSON,
    ),
    st.builds(reading, status=st.sampled_from([Status.MOVING, Status.NO_FACE, Status.TOO_DARK]), **_PERSON),
    st.sampled_from([NOBODY, EMPTY, reading(status=Status.NO_CAMERA, subject=None)]),
)
SETTINGS = st.builds(
    Alarms,
    pulse_low_bpm=st.sampled_from([0, 50]),
    pulse_high_bpm=st.sampled_from([0, 120, 250]),
    breathing_high_bpm=st.sampled_from([0, 30]),
    no_breathing_s=st.sampled_from([0, 20]),
    bed_empty_s=st.sampled_from([0, 5, 100]),
    delay_s=st.sampled_from([0, 10]),
    no_reading_s=st.sampled_from([5, 30]),
    silence_s=st.sampled_from([5, 120]),
    irregular_pulse=st.booleans(),
    pulse_required=st.booleans(),
)


class Night(RuleBasedStateMachine):
    """Keeps its own count of seconds, from the readings alone, and holds the watch to its promises."""

    @initialize(alarms=SETTINGS)
    def start(self, alarms):
        self.now_s = self.lifeless_s = self.unheard_s = self.occupied_s = self.beyond_s = self.restarts = 0
        self.told, self.silenced_s = {}, None
        self.watch = Bedside(alarms, 0)

    @rule(
        cycle=st.lists(READINGS, min_size=1, max_size=3),
        seconds=st.sampled_from([1, 4, 12, 35, 200]),
        failed=st.sets(st.just("buzzer")),
    )
    def see(self, cycle, seconds, failed):
        for second in range(seconds):
            self.now_s += 1
            self.follow(self.watch.see(seen := cycle[second % len(cycle)], self.now_s, failed))
            self.judge(seen)

    @rule(alarms=SETTINGS)
    def configure(self, alarms):
        self.follow(self.watch.configure(alarms))

    @rule()
    def silence(self):
        self.follow(self.watch.silence(self.now_s))
        self.silenced_s = self.now_s

    @rule(on=st.booleans())
    def standby(self, on):
        if on != self.watch.standby:
            self.follow(self.watch.stand_by(self.now_s) if on else self.watch.resume(self.now_s))
            self.lifeless_s = self.unheard_s = self.occupied_s = 0

    @rule()
    def restart(self):
        was_on_watch = self.watch.armed
        self.watch, self.told = Bedside(self.watch.settings, self.now_s, self.watch.memory), {}
        assert self.watch.armed == was_on_watch
        self.occupied_s = self.beyond_s = 0
        self.restarts += 1

    def follow(self, events):
        """The events tell the whole story: each start has one end, and nothing else changes what stands."""
        for event in events:
            if isinstance(event, AlarmEvent):
                assert (event.alarm.kind in self.told) == (event.change != "start")
                self.told[event.alarm.kind] = event.alarm.priority
                if event.change == "end":
                    del self.told[event.alarm.kind]
        assert self.told == {alarm.kind: alarm.priority for alarm in self.watch.alarms}
        assert not (self.watch.standby and self.told)

    def judge(self, seen):
        watch, alarms = self.watch, self.watch.settings
        pulse = seen.pulse_bpm if seen.verified else None
        alive = pulse is not None or seen.breathing_bpm is not None
        on_watch = watch.armed and not watch.standby
        of_person = {kind: priority for kind, priority in self.told.items() if kind != "buzzer_failed"}

        self.occupied_s = self.occupied_s + 1 if seen.subject else 0
        assert on_watch or self.occupied_s <= (125 if watch.standby else 5)

        self.lifeless_s = (
            self.lifeless_s + 1 if on_watch and not alive and "bed_empty" not in self.told else 0
        )
        assert of_person or self.lifeless_s <= alarms.no_reading_s

        audible = set(of_person.values()) - {"low"}
        self.unheard_s = self.unheard_s + 1 if on_watch and not alive and not audible else 0
        self.restarts = self.restarts if self.unheard_s else 0
        allowed_s = alarms.no_reading_s + max(60, alarms.bed_empty_s)
        assert self.unheard_s <= allowed_s * (2 if self.restarts else 1)

        beyond = on_watch and pulse == 150 and alarms.pulse_high_bpm == 120
        self.beyond_s = self.beyond_s + 1 if beyond else 0
        assert "pulse_high" in self.told or self.beyond_s <= alarms.delay_s
        assert "pulse_high" not in self.told or alarms.pulse_high_bpm == 120

        stopped = seen.chest is Chest.STILL and seen.still_s == 25 and seen.presence is Presence.IN_BED
        assert "no_breathing" in self.told or not (on_watch and stopped and alarms.no_breathing_s)
        assert not any(alarm.silenced for alarm in watch.alarms) or self.now_s - self.silenced_s < 120


TestNight = Night.TestCase
TestNight.settings = settings(max_examples=80, stateful_step_count=25)
