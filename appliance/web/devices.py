"""The devices that the page may pick from. Anything else could be an arbitrary file."""

from collections.abc import Callable, Mapping

from appliance.settings.ports import detected_ports
from appliance.settings.schema import ENTRIES, Entry, Value
from appliance.sources.camera.devices import detected_cameras

DETECTORS: dict[str, Callable[[], dict[str, str]]] = {
    "cameras": detected_cameras,
    "ports": detected_ports,
}


def options(entry: Entry, current: Value) -> dict[str, str]:
    """The values on offer for a setting that names a device, each with its label."""
    assert entry.offered
    named = {str(value): str(value) or "not set" for value in (entry.default, *entry.offered.also, current)}
    return named | DETECTORS[entry.offered.devices]()


def not_on_offer(wanted: Mapping[str, object], current: Mapping[str, Value]) -> dict[str, str]:
    """Why each of the wanted devices that cannot be had is refused."""
    return {
        key: "Not a detected device. Plug it in and reload, or name it in the settings file."
        for key, entry in ENTRIES.items()
        if entry.offered and key in wanted and wanted[key] not in options(entry, current[key])
    }
