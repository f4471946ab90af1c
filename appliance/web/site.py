"""What the views of a box's page share."""

from dataclasses import dataclass

from appliance.web.backend import Backend
from appliance.web.gate import Gate, gate


@dataclass(frozen=True, kw_only=True)
class Site(Gate):
    place = "box"
    names_setting = "web.names"
    first_page = "/guide"

    box: Backend


def site() -> Site:
    """The one that is serving this request."""
    current = gate()
    assert isinstance(current, Site)
    return current
