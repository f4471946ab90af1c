"""The headings under which devices and their apps write each thing."""

from collections.abc import Mapping

from appliance.sources.recordings.headings import Columns, containing
from appliance.sources.recordings.times import TIME_HEADING

# What `--column` calls each column.
NAMES = {
    "time": "t",
    "time_ms": "t",
    "pulse": "pulse_bpm",
    "breathing": "breathing_bpm",
    "wave": "wave",
    "beats": "beat_s",
    "interval": "interval",
}

_PULSE = "pulse|pr|heart|hr|bpm|puls|pulsfrequenz|herzfrequenz|pouls|pulso"
_BREATHING = "breathing|breath|resp|respiration|respiratory|atemfrequenz"
_WAVE = "ppg|pleth|plethysmogram|bvp|wave|waveform"
_INTERVAL = "rr|r r|rri|ibi|ppi|nn|nni"
_IN_TIME = "( ?(in )?(ms|s|secs?|seconds|milliseconds))?"

# A figure about a rate, and not the rate. "min" is one too, unless it ends a unit.
_ABOUT = (
    "max|maximum|minimum|(?<!per )(?<!1 )(?<!s )(?<!count )(?<!b )min|low|high|lowest|highest|rest|resting|"
    "walking|recovery|zones?|alarms?|reminder|limit|target|threshold|quality|confidence|status|flag|valid|"
    "error|events?|index|id|source|percent|time|date|timestamp|variability|hrv|amplitude|intervals?|ms|"
    "pleth|wave(form)?"
)
_OTHER_VITALS = "spo2\\w*|o2\\w*|oxygen|saturation|steps?|stress|calories|distance|temp|temperature|battery"


def _rate(names: str) -> str:
    unit = "bpm|rpm|brpm|(1 |per |beats |breaths )?(per )?min(ute)?( 1)?"
    return rf"((ref|reference|oximeter) )?({names})( ?rate)?( ?(in )?({unit}))?"


_PATTERNS = {
    "t": [
        TIME_HEADING,
        containing(
            "time|timestamps?|datetime|date|start|gmt|utc|epoch|unix|ts|recorded|measured|"
            "zeit\\w*|datum|fecha|tijd|ora|horodatage",
            unless="end|stop|offset|zone|duration|created?|creation|updated?|modified|birth|total",
        ),
    ],
    "pulse_bpm": [
        _rate(_PULSE),
        containing(
            f"{_PULSE}|heartrate|heartbeat|pulserate|(heart)?beats? (per )?min(ute)?|"
            "fc|hf|hartslag|cardia[cq]\\w+",
            unless=f"{_ABOUT}|{_BREATHING}|breaths|rr|ox|pressure",
        ),
        containing(
            "values?|fp val|avg|average", unless=f"{_ABOUT}|{_BREATHING}|{_OTHER_VITALS}|{_INTERVAL}|ppg"
        ),
    ],
    "breathing_bpm": [
        _rate(_BREATHING),
        containing(f"({_BREATHING}) rate|breaths|rrp|rr (rpm|brpm|bpm|1 min)", unless=_ABOUT),
    ],
    "wave": [rf"((finger|contact|raw|pulse|value|ppg|pleth) )?({_WAVE})( signal| raw| value| a ?u)?"],
    "beat_s": [rf"(beat|(r|pulse) ?peak|peak) ?(times?{_IN_TIME}|s|ms)|beats (s|ms)"],
    "interval": [rf"(({_INTERVAL}|pp|inter ?beat|beat)[ ]?intervals?|{_INTERVAL}){_IN_TIME}|interval m?s"],
    "sdnn_ms": ["sdnn( ms)?"],
    "irregular": ["irregular"],
    "durations": ["duration"],  # of each of several rates in one cell
    "kind": ["(data |record )?type|metric"],  # of each row, where one file holds every vital sign
}


def reference_columns(named: Mapping[str, str], *, timed: bool) -> Columns:
    """`named` has the headings given with `--column`. Rows that are not `timed` come at a known rate."""
    required = {"t": ("beat_s", "interval"), "pulse_bpm": ("beat_s", "interval", "wave")}
    return Columns(
        "a reference",
        {name: patterns for name, patterns in _PATTERNS.items() if timed or name != "t"},
        {name: others for name, others in required.items() if timed or name != "t"},
        {NAMES[name]: heading for name, heading in named.items() if timed or NAMES[name] != "t"},
        "Name the columns, as in --column time=HEADING --column pulse=HEADING. "
        "For rows with no time, give --sample-rate.",
        prefer_clock=True,
    )
