"""Whether the settings are in force, and what the owner should know of them."""

from appliance.errors import Fault
from appliance.events import Check
from appliance.settings.schema import ENTRIES, Settings, flatten
from appliance.settings.store import SettingsStore

NAME = "Settings"


def check(store: SettingsStore, started_with: Settings) -> Check:
    """It has every warning, so that one which stands for weeks hides no other."""
    if store.problem:
        return Check(NAME, "failed", store.problem)
    warnings = store.warnings()
    if store.current is not started_with:
        before, now = flatten(started_with), flatten(store.current)
        if waiting := [key for key, entry in ENTRIES.items() if entry.restart and now[key] != before[key]]:
            warnings.append(Fault("Changed", ", ".join(waiting), "Restart to apply it."))
    if not warnings:
        return Check(NAME, "ok", "All are in force.")
    remedies = dict.fromkeys(warning.remedy for warning in warnings if warning.remedy)
    return Check(NAME, "warning", " ".join(warning.finding for warning in warnings), " ".join(remedies))
