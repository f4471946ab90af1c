"""The waves and the beats as EDF+, for EDFbrowser, MNE and sleep software."""

from pathlib import Path

from edfio import Edf, EdfAnnotation, EdfSignal, Recording

from appliance.readings import WAVE_HZ, MethodName
from appliance.reports.output import writing
from appliance.reports.timeline import FULL_SCALE, GAP, UNVERIFIED, PackedWave, Timeline


def write_edf(path: Path, timeline: Timeline, method: MethodName) -> None:
    """The drawn ECG shape is left out: in this format it would be taken for a measured one."""
    edf = Edf(
        [
            _signal("Pleth", timeline.pulse_wave, timeline.seconds),
            _signal("Resp", timeline.breath_wave, timeline.seconds),
        ],
        recording=Recording(equipment_code="Pulsebox", additional=[f"method={method}"]),
        data_record_duration=1,
        annotations=_annotations(timeline),
    )
    with writing(path) as draft:
        edf.write(draft)


def _signal(label: str, wave: PackedWave, seconds: int) -> EdfSignal:
    samples = wave.samples(0, seconds)
    samples[samples == GAP] = 0  # EDF has no missing value, so annotations tell where the gaps are
    return EdfSignal.from_digital(
        samples,
        WAVE_HZ,
        label=label,
        transducer_type="Camera, without contact",
        physical_dimension="a.u.",
        physical_range=(-1, 1),
        digital_range=(-FULL_SCALE, FULL_SCALE),
    )


def _annotations(timeline: Timeline) -> list[EdfAnnotation]:
    notes = [
        EdfAnnotation(round(beat_s, 3), None, text)
        for beats_s, text in ((timeline.beats_s, "Beat"), (timeline.unverified_beats_s, "Beat (unverified)"))
        for beat_s in beats_s
    ]
    for start_s, end_s, label in timeline.doubts():
        text = "Pulse unverified" if label == UNVERIFIED else f"No pulse: {label}"
        notes.append(EdfAnnotation(start_s, end_s - start_s, text))
    for start_s, end_s, _ in timeline.breathing_gaps():
        notes.append(EdfAnnotation(start_s, end_s - start_s, "No breathing rate"))
    return notes
