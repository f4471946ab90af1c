from hypothesis import strategies as st

from appliance.readings import Reading, Status, Waves


def reading(pulse=None, breathing=None, status=None, subject=1, verified=True, t=1, **more):
    status = status or (Status.WEAK_SIGNAL if pulse is None else Status.MEASURING)
    verified = verified and pulse is not None
    return Reading(t, status, Waves.gap(t), pulse, breathing, verified=verified, subject=subject, **more)


NOBODY = reading(status=Status.NO_FACE, subject=None)

_SUBJECTS = st.integers(1, 3)
READINGS = st.one_of(
    st.builds(
        reading,
        pulse=st.sampled_from([41, 49.9, 50, 72, 118, 120.1, 180]),
        breathing=st.sampled_from([None, 6, 15, 35]),
        subject=_SUBJECTS,
        verified=st.booleans(),
    ),
    st.builds(reading, status=st.sampled_from([s for s in Status if s != "measuring"]), subject=_SUBJECTS),
    st.just(NOBODY),
)
# Each held for a while, since single seconds at random would never outlast a delay.
STRETCHES = st.tuples(READINGS, st.integers(1, 45))
