"""Home Assistant's MQTT discovery: the box as a device whose sensors read its records."""

import json
from collections.abc import Iterator

from appliance.station.names import digest
from appliance.vital_signs import VITALS, Flag, Number, Vital

FRESH_S = 10  # Home Assistant stamps a value on arrival, so a backlog must read as unknown


def _sensor(vital: Vital) -> tuple[str, str, str, str]:
    value = f"r.{vital.key}"
    if isinstance(vital, Flag):
        return "binary_sensor", vital.if_true, "", f"None if {value} is none else 'ON' if {value} else 'OFF'"
    unit = vital.unit.home_assistant if isinstance(vital, Number) else ""
    return "sensor", vital.label, unit, f"{value} if r.verified else None" if vital.by_method else value


# Platform, name, unit, and an expression over the record `r`. "None" is Home Assistant's word for unknown.
_SENSORS = {
    **{vital.name: _sensor(vital) for vital in VITALS},
    "status": ("sensor", "Status", "", "r.status"),
    "alarm": ("binary_sensor", "Alarm", "", "'ON' if r.alarms else 'OFF'"),
    "simulated": ("binary_sensor", "Simulated", "", "'ON' if r.simulated else 'OFF'"),
}


def announcements(bed: str, topic: str, interval_s: int) -> Iterator[tuple[str, str]]:
    """Topics and payloads, to be retained. `topic` is the bed's."""
    device = f"pulsebox_{digest(topic)}"
    for key, (platform, name, unit, value) in _SENSORS.items():
        config = {
            "name": name,
            "unique_id": f"{device}_{key}",
            "device": {"identifiers": [device], "name": bed, "model": "Pulsebox"},
            "state_topic": f"{topic}/record",
            "availability_topic": f"{topic}/availability",
            "expire_after": 2 * interval_s + FRESH_S,
            "value_template": "{% set r = value_json %}"
            f"{{{{ ({value}) if r.delay_s is not none and r.delay_s < {FRESH_S} else None }}}}",
        }
        if unit:
            config |= {"unit_of_measurement": unit, "state_class": "measurement"}
        yield f"homeassistant/{platform}/{device}/{key}/config", json.dumps(config)
