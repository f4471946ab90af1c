"""The settings in force: the file's, or the last good ones while it is broken, under any overrides."""

import logging
import threading
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

from appliance.errors import Fault, PulseboxError
from appliance.migration import keep_copy
from appliance.settings.file import BLANK, MAX_BYTES, edited, is_empty, migrated, parse, version_of
from appliance.settings.schema import ENTRIES, InvalidSettings, Settings, Value, flatten, validate
from appliance.settings.station import host_problem
from appliance.storage import replacing

log = logging.getLogger(__name__)

# A secret is forgotten when the setting that says where it goes is changed, unless it is entered again.
# Otherwise whoever can change settings could have it sent to a server of their own.
SENT_TO = {"mqtt.password": "mqtt.host"}


class SettingsStore:
    """Making one writes nothing. Any thread may read `current` and `problem`, and call any method."""

    def __init__(self, path: Path, state_dir: Path, overrides: Mapping[str, str] | None = None) -> None:
        self.path = path
        self._last_good = state_dir / "settings.last-good.toml"
        self._overrides = dict(overrides or {})
        self.overridden = frozenset(self._overrides)
        self._lock = threading.Lock()
        self._seen = self._adopted = _contents(path)
        self._kept = _contents(self._last_good)
        self.problem = ""
        self._lost = self._exposed = False
        self._migrated: bytes | None = None
        self._fallback = "its last good settings"
        try:
            self._saved = self._read(self._adopted)
        except PulseboxError as error:
            self._saved = self._fall_back()
            self._report(error)
        self.current = self._with_overrides(self._saved)
        _refuse(_malformed(self.current), self.overridden)

    def warnings(self) -> list[Fault]:
        """What the owner should know of settings that are in force all the same."""
        file, contents = f"Settings file {self.path}", self._adopted
        found = [Fault(key, why) for key, why in _unusable(self.current).items()]
        if self._lost or (not self.problem and isinstance(contents, bytes) and is_empty(contents)):
            cause = f"it {'was deleted' if self._lost else 'is empty'}, so the defaults are in force"
            found.append(Fault(file, cause, "Check the alarm limits, and save the settings."))
        if self._exposed:
            found.append(Fault(file, "it holds a secret, and other users can read it", "Give it mode 0600."))
        return found

    def refresh(self) -> None:
        """Take up edits made by hand, and keep a copy of the last good file. Call it about once a second."""
        with self._lock:
            contents = _contents(self.path)
            if contents == self._seen:  # seen twice, so no editor is half-way through saving it
                self._adopt(contents)
            self._seen = contents
            self._make_private()  # first, since the copy that a migration keeps has the file's mode
            self._migrate()
            self._keep_last_good()

    def check(self, values: Mapping[str, object], *, from_file: bool = False) -> None:
        """Raise what `change` would, and save nothing.

        A new limit that cannot be reached is refused too. One that is stored, or in a backup, is warned of.
        """
        with self._lock:
            contents, changed = self._draft(values, from_file)
            _refuse(_unusable(self._with_overrides(_settings_in(contents))), changed)

    def change(self, values: Mapping[str, object], *, from_file: bool = False) -> list[str]:
        """Save values, and return the keys that changed. A file may set keys that the page may not."""
        with self._lock:
            contents, changed = self._draft(values, from_file)
            if changed:
                self._save(contents)
            return changed

    def backup(self) -> str:
        """Every saved setting but the secrets, as a settings file."""
        values = {key: value for key, value in flatten(self._saved).items() if not ENTRIES[key].secret}
        return edited(BLANK, values).decode()

    def read_backup(self, data: bytes) -> dict[str, Value]:
        """What to `change` to go back to a backup. Secrets and what the page may not change are left out."""
        values = parse(data)
        if not values:
            raise PulseboxError("The file holds no settings. Choose a backup made by Pulsebox.")
        fixed = {
            key: value
            for key, value in flatten(self.current).items()
            if ENTRIES[key].secret or self._refusal(key)
        }
        return {key: value for key, value in flatten(validate(values | fixed)).items() if key not in fixed}

    def _refusal(self, key: str) -> str:
        if key in self.overridden:
            return "Set on the command line for this run."
        if ENTRIES[key].file_only:
            return "Can be changed only in the settings file."
        return ""

    def _draft(self, values: Mapping[str, object], from_file: bool) -> tuple[bytes, list[str]]:
        """The file as it would be with these values, and the keys that would change."""
        contents = _contents(self.path)
        self._adopt(contents)
        if self.problem or isinstance(contents, str):
            raise PulseboxError(f"Not saved. {self.problem}")
        before = flatten(self.current)
        wanted = flatten(validate({**before, **values}))
        for secret, server in SENT_TO.items():
            if wanted[server] not in ("", before[server]) and secret not in values:
                wanted[secret] = ""
        changes = {key: value for key, value in wanted.items() if value != before[key]}
        if not from_file and (refusals := {key: why for key in changes if (why := self._refusal(key))}):
            raise InvalidSettings(refusals)
        contents = edited(migrated(contents), changes)
        # It must also be valid without this run's overrides.
        _refuse(_malformed(_settings_in(contents)), changes)
        return contents, list(changes)

    def _save(self, contents: bytes) -> None:
        try:
            old = self._adopted
            if isinstance(old, bytes) and version_of(old) != version_of(contents):
                keep_copy(self.path, version_of(old))
            _write(self.path, contents)
        except OSError as error:
            raise PulseboxError(
                f"Settings file {self.path}: not saved: {error.strerror}. Check the folder and the disk."
            ) from error
        self._adopt(contents)
        self._keep_last_good()

    def _migrate(self) -> None:
        contents = self._adopted
        if self.problem or isinstance(contents, str) or contents != self._seen or contents is self._migrated:
            return
        self._migrated = contents
        with suppress(PulseboxError):  # a file that cannot be written is upgraded each time it is read
            if (new := migrated(contents)) != contents:
                self._save(new)

    def _make_private(self) -> None:
        try:
            if _has_secret(self._saved) and not self.problem and self.path.stat().st_mode & 0o077:
                self.path.chmod(0o600)
            self._exposed = False
        except OSError as error:
            self._exposed = not isinstance(error, FileNotFoundError)

    def _adopt(self, contents: bytes | str) -> None:
        if contents == self._adopted:
            return
        self._adopted = contents
        try:
            saved = self._read(contents)
            current = self._with_overrides(saved)
        except PulseboxError as error:
            self._report(error)
            return
        before = flatten(self.current)
        self._saved, self.current, self.problem = saved, current, ""
        self._fallback = "its last good settings"
        for key, value in flatten(current).items():
            if value != before[key]:
                how = "" if ENTRIES[key].secret else f" from {before[key]!r} to {value!r}"
                log.info("Setting %s changed%s", key, how)

    def _read(self, contents: bytes | str) -> Settings:
        # A power cut under an editor leaves this, and it must not quietly reset the alarm limits.
        had_values = self._kept not in (b"", BLANK)
        if had_values and isinstance(contents, bytes) and is_empty(contents) and contents != self._kept:
            raise PulseboxError("The file is empty. To go back to the defaults, delete it.")
        self._lost = had_values and contents is BLANK
        return _settings_in(contents)

    def _with_overrides(self, saved: Settings) -> Settings:
        return validate({**flatten(saved), **self._overrides})

    def _fall_back(self) -> Settings:
        if self._kept != BLANK:
            with suppress(PulseboxError):
                return _settings_in(self._kept)
        self._fallback = "the default settings"
        return Settings()

    def _report(self, error: PulseboxError) -> None:
        self.problem = (
            f"Settings file {self.path}: {error} The box runs on {self._fallback} until it is fixed."
        )

    def _keep_last_good(self) -> None:
        if not self.problem and isinstance(self._adopted, bytes) and self._adopted != self._kept:
            with suppress(OSError):  # tried again at the next refresh; the history reports a bad disk
                _write(self._last_good, self._adopted)
                self._kept = self._adopted


def _contents(path: Path) -> bytes | str:
    """A file's bytes, a blank file's if there is none, or why it cannot be read."""
    try:
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        return BLANK
    except OSError as error:
        return f"{error.strerror}."


def _settings_in(contents: bytes | str) -> Settings:
    if isinstance(contents, str):
        raise PulseboxError(contents)
    return validate(parse(contents))


def _unusable(settings: Settings) -> dict[str, str]:
    """Why, by key. Release 0.1 stored such values, so a file that holds one must still load."""
    return dict(settings.alarms.unreachable()) | _malformed(settings)


def _malformed(settings: Settings) -> dict[str, str]:
    found = {
        "bed": "Give a name that is more than spaces." * settings.bed.isspace(),
        "hl7.host": host_problem(settings.hl7.host),
        "mqtt.host": host_problem(settings.mqtt.host),
    }
    return {key: why for key, why in found.items() if why}


def _refuse(problems: Mapping[str, str], newly_set: Collection[str]) -> None:
    if refusals := {key: why for key, why in problems.items() if key in newly_set}:
        raise InvalidSettings(refusals)


def _has_secret(settings: Settings) -> bool:
    return any(value and ENTRIES[key].secret for key, value in flatten(settings).items())


def _write(path: Path, contents: bytes) -> None:
    with replacing(path, mode=0o600, keep_mode=not _has_secret(_settings_in(contents))) as draft:
        draft.write_bytes(contents)
