"""HL7 v2.6 ORU^R01 messages in MLLP frames, after IHE's PCD-01, and the ACKs that answer them."""

import re
from datetime import datetime

from appliance.alarm_kinds import alarm_kind
from appliance.settings.station import Hl7
from appliance.station.framing import Splitter
from appliance.station.names import digest
from appliance.station.record import FURTHER_VITALS, Record, Reply
from appliance.vital_signs import PULSE, VITALS, Code, Number, Vital

MAX_ACK_BYTES = 65_536
MAX_BED_CODE = 20  # PV1-3.3; the whole name always stands in PV1-3.9
START, END = b"\x0b", b"\x1c\r"

_PULSE_CODES = {
    "MDC_PULS_RATE": 149514,
    "MDC_PLETH_PULS_RATE": 149538,
    "MDC_PULS_OXIM_PULS_RATE": 149530,
    "MDC_PULS_RATE_NON_INV": 149546,
}
_LOCAL_CODES = {
    "STATUS": "Status",
    "ALARMS": "Standing alarms",
    "SILENCED": "Silenced alarms",
    "ALARM_EVENT": "Alarm event",
    "KIOSK_RESULT": "Kiosk result",
    "STANDBY": "Standby",
    "CLOCK_SET": "Clock set",
}
_ACKS_WANTED = {
    "accept": ("AL", "NE"),
    "application": ("NE", "AL"),
    "original": ("", ""),
    "none": ("NE", "NE"),
}
_PRIORITIES = {"high": "PH", "medium": "PM", "low": "PL"}
_ESCAPES = {"|": "F", "^": "S", "&": "T", "~": "R", "\\": "E"}


class Hl7Format:
    """`hl7` for one opening of a port or connection."""

    greeting = b""
    end = b""  # a receiver drops a torn frame when the next one starts

    def __init__(self, settings: Hl7) -> None:
        self._settings = settings
        self._frames = Splitter(END[:1], MAX_ACK_BYTES)
        self._last_id = ""

    def encode(self, record: Record) -> bytes:
        self._last_id = record.id
        return START + to_message(record, self._settings).encode(errors="replace") + END

    def replies(self, data: bytes) -> list[Reply]:
        replies = [reply for frame in self._frames.feed(data) for reply in read_ack(frame)]
        # A receiver that could not parse a message cannot echo its control id.
        return [r._replace(id=self._last_id) if r.refusal and not r.id else r for r in replies]


def to_message(record: Record, settings: Hl7) -> str:
    """The same text each time for a record, so that a receiver can tell a resend."""
    time = datetime.fromisoformat(record.time).strftime("%Y%m%d%H%M%S%z")
    bed = _text(record.bed)
    bed_code = bed if len(bed) <= MAX_BED_CODE else digest(record.bed)
    accept, application = _ACKS_WANTED[settings.acknowledgement]
    header = {
        2: "^~\\&",
        3: "PULSEBOX",
        5: _text(settings.receiving_application),
        6: _text(settings.receiving_facility),
        7: time,
        9: "ORU^R01^ORU_R01",
        10: record.id,
        11: "T" if record.simulated or record.kind == "test" else "P",
        12: "2.6",
        15: accept,
        16: application,
        18: "UNICODE UTF-8",
        21: "IHE_PCD_001^IHE PCD^1.3.6.1.4.1.19376.1.6.1.1.1^ISO",
    }
    # The box knows a bed and never a patient, and a kiosk's visitors must not be filed as one person.
    patient = record.id if record.kind == "kiosk" else bed
    segments = [
        _segment("MSH", header),
        _segment("PID", {3: f"{patient}^^^PULSEBOX^U", 5: "^^^^^^U"}),
        _segment("PV1", {2: "U", 3: f"^^{bed_code}^^^^^^{bed}"}),
        _segment(
            "OBR", {1: "1", 3: f"{record.id}^PULSEBOX", 4: "182777000^monitoring of patient^SCT", 7: time}
        ),
    ]
    pulse = Code(str(_PULSE_CODES[settings.pulse_code]), settings.pulse_code)
    # The two rates are always there, and a further vital only when it is known. Those come last, so that
    # the rows that a receiver already maps keep their numbers.
    rows = [
        *(_vital(record, v, pulse if v is PULSE else v.mdc) for v in VITALS if v not in FURTHER_VITALS),
        *(_note(record, name, text) for name, text in _notes(record).items() if text),
        *(_vital(record, v, v.mdc) for v in FURTHER_VITALS if record.value(v) is not None),
    ]
    segments += [_segment("OBX", {1: str(n), 4: f"1.0.0.{n}", **row}) for n, row in enumerate(rows, 1)]
    return "".join(segments)


def read_ack(frame: bytes) -> list[Reply]:
    """The verdict in the frame that these bytes end in, if it is an ACK."""
    message = frame.rpartition(START)[2].decode(errors="replace").lstrip()
    if not re.match(r"MSH\W", message):
        return []
    rows = [segment.split(message[3]) + [""] * 8 for segment in re.split(r"[\r\n]+", message)]
    segments = {row[0]: row for row in reversed(rows)}
    _, code, control_id, words, *_ = segments.get("MSA", [""] * 4)
    if code in ("AA", "CA"):
        return [Reply(control_id)]
    if code in ("AE", "AR", "CE", "CR"):
        error = segments.get("ERR", [""] * 9)
        reason = words or error[8] or error[7] or error[3] or error[1] or "no reason given"
        return [Reply(control_id, f"{code}: {reason[:200]}", for_now=code in ("AR", "CE"))]
    return []


def _vital(record: Record, vital: Vital, mdc: Code | None) -> dict[int, str]:
    value = record.value(vital)
    kinds = [kind for kind in map(alarm_kind, record.alarms) if kind.vital is vital]
    flags = [flag for side, flag in ((1, "H"), (-1, "L")) if any(kind.direction == side for kind in kinds)]
    if value is None:
        flags = ["NAV"]
    elif vital.by_method and not record.verified:
        flags.append("QUES")
    row = {
        3: _coded(mdc) if mdc else f"{vital.name.upper()}^{_text(vital.label)}^L",
        8: "~".join(flags + _origin(record)),
        11: "X" if value is None else "R",
    }
    if isinstance(vital, Number):
        return row | {2: "NM", 5: "" if value is None else f"{value:g}", 6: _coded(vital.unit.mdc)}
    return row | {2: "ST", 5: str(value).lower()}


def _coded(mdc: Code) -> str:
    return f"{mdc.code}^{mdc.name}^MDC"


def _notes(record: Record) -> dict[str, str]:
    """What MDC has no plain code for."""
    return {
        "STATUS": record.status,
        "ALARMS": " ".join(record.alarms),
        "SILENCED": " ".join(record.silenced),
        "ALARM_EVENT": f"{record.alarm} {record.event} {record.detail}".strip() if record.alarm else "",
        "KIOSK_RESULT": record.event if record.kind == "kiosk" else "",
        "STANDBY": "true" if record.standby else "",
        "CLOCK_SET": "" if record.clock_set else "false",
    }


def _note(record: Record, name: str, text: str) -> dict[int, str]:
    ranked = name == ("ALARM_EVENT" if record.alarm else "ALARMS")
    flags = [_PRIORITIES[record.priority]] if ranked else []
    return {
        2: "ST",
        3: f"{name}^{_LOCAL_CODES[name]}^L",
        5: _text(text),
        8: "~".join(flags + _origin(record)),
        11: "R",
    }


def _origin(record: Record) -> list[str]:
    return ["DEMO"] * record.simulated + ["TEST"] * (record.kind == "test")


def _segment(name: str, fields: dict[int, str]) -> str:
    first = 2 if name == "MSH" else 1  # MSH-1 is the separator itself
    return "|".join([name, *(fields.get(n, "") for n in range(first, max(fields) + 1))]) + "\r"


def _text(text: str) -> str:
    if text == '""':  # would mean "delete this field"
        return "\\X2222\\"
    return re.sub(r"[|^&~\\\x00-\x1f\x7f]", lambda m: f"\\{_ESCAPES.get(m[0], f'X{ord(m[0]):02X}')}\\", text)
