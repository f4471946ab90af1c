"""What a visitor or a patient reads, in their language. Each `.po` file here is one gettext catalogue.

The code, the history and the wire say everything in English, and only a screen or the kiosk's page
translates. A message is looked up with its numbers taken out, so `Range 50-100` finds `Range {0}-{1}`.
"""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

FOLDER = Path(__file__).parent
ENGLISH = "en"
CODES = tuple(sorted((path.stem for path in FOLDER.glob("*.po")), key=lambda code: (code != ENGLISH, code)))

_NUMBER = re.compile(r"\d+(?:\.\d+)?")
_PLACE = re.compile(r"\{(\d+)\}")


@dataclass(frozen=True, eq=False)
class Language:
    code: str
    name: str  # in itself
    messages: Mapping[str, str]
    spellings: Mapping[int, str] = field(default_factory=dict)  # of its own letters where there is only ASCII
    ascii_only: bool = False

    @property
    def right_to_left(self) -> bool:
        return is_right_to_left(self.name)

    def say(self, english: str) -> str:
        """A message that the catalogue lacks, such as the clinic's own, stays as it is."""
        if english in self.messages:
            return self.spell(self.messages[english])
        numbers = dict(enumerate(_NUMBER.findall(english)))
        if pattern := self.messages.get(message_id(english)):
            return self.spell(_PLACE.sub(lambda place: numbers.get(int(place[1]), ""), pattern))
        return self.spell(english)

    def spell(self, text: str) -> str:
        """Any text, such as a bed's name, as one line of letters that the screen has."""
        text = " ".join(unicodedata.normalize("NFC", text).split())
        if self.ascii_only and not text.isascii():
            from anyascii import anyascii

            text = anyascii(text.translate(self.spellings))
        if text.isprintable():
            return text
        return "".join(letter for letter in text if unicodedata.category(letter) not in ("Cc", "Cs"))


@cache
def language(code: str, *, ascii_only: bool = False) -> Language:
    """With `ascii_only` a Latin language loses its accents, and any other gives way to English."""
    if ascii_only:
        whole = language(code)
        latin = unicodedata.name(whole.name[0]).startswith("LATIN")
        return replace(whole if latin else language(ENGLISH), ascii_only=True)

    import polib

    catalogue = polib.pofile(str(FOLDER / f"{code}.po"))
    pairs = (pair.partition("=") for pair in catalogue.metadata.get("X-ASCII-Spellings", "").split())
    return Language(
        code,
        catalogue.metadata.get("X-Language-Name") or code,
        {entry.msgid: entry.msgstr for entry in catalogue.translated_entries()},
        {ord(letter): spelling for letter, _, spelling in pairs if len(letter) == 1},
    )


def message_id(english: str) -> str:
    places = iter(range(len(english)))
    return _NUMBER.sub(lambda _: f"{{{next(places)}}}", english)


def is_right_to_left(text: str) -> bool:
    """Whether any of it is written from the right."""
    return not text.isascii() and any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in text)
