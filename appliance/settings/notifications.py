"""Settings of the notifications."""

import re
from urllib.parse import unquote

from pydantic import field_validator

from appliance.settings.section import Section, setting

MAX_ADDRESSES = 4  # each is sent to by a process of its own, and a small board has room for no more
_ADDRESS = re.compile(r"[a-zA-Z][\w+.-]*://\S*")
# Some services take a template, a key or an attachment from a file, and the page must not name files.
_NAMES_A_FILE = re.compile(r"[?&;][^=&;]*(template|file|pgp|attach|cert)[^=&;]*=", re.IGNORECASE)


class Notifications(Section):
    """Alarms sent to a phone, through ntfy, Gotify, e-mail, a webhook or any other service of Apprise."""

    addresses: str = setting(
        "",
        "Apprise addresses with spaces between them, such as ntfys://host/topic. Empty turns this off.",
        secret=True,
        max_length=2000,
    )

    @field_validator("addresses")
    @classmethod
    def _are_addresses(cls, text: str) -> str:
        """A refusal never quotes them, since it is shown and logged."""
        if len(text.split()) > MAX_ADDRESSES:
            raise ValueError(f"Must be at most {MAX_ADDRESSES} addresses, with no space inside one.")
        for number, address in enumerate(text.split(), 1):
            if not _ADDRESS.fullmatch(address):
                raise ValueError(f"Address {number} must begin with its service, such as ntfys://.")
            if _NAMES_A_FILE.search(unquote(address)):
                raise ValueError(f"Address {number} must not name a file, a template or an attachment.")
        return text
