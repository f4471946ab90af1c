"""Who may use the page: its password, one-time codes, sessions and tokens. Only hashes are stored."""

import fcntl
import hashlib
import json
import logging
import os
import re
import secrets
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from enum import IntEnum
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field
from werkzeug.security import check_password_hash, generate_password_hash

from appliance.errors import Fault, FaultError, PulseboxError
from appliance.migration import Format, keep_copy
from appliance.storage import replacing

log = logging.getLogger(__name__)

FORMAT: Format[dict[str, Any]] = Format("Access file")
HASHING = "pbkdf2:sha256:600000"  # scrypt would take 32 MiB of a small board for each guess
CODE_LETTERS = "ACDEFHJKLMNPRTUVWXY3479"  # none that a small screen makes look like another
PASSWORD_LENGTHS = range(8, 257)
SESSION_S = 30 * 24 * 3600
MAX_SESSIONS = 100
MAX_TOKENS = 100


class Role(IntEnum):
    """What a caller may do. Each role includes those before it."""

    ANYONE = 0
    VIEWER = 1  # a view-only token: the current reading and nothing else
    OPERATOR = 2  # a full token
    OWNER = 3  # signed in: also the password and the tokens


class Token(BaseModel):
    name: str
    view_only: bool
    made: datetime


class _Stored(BaseModel):
    format: int = Field(default_factory=lambda: FORMAT.version, ge=1)  # as on the disk
    # Changes with the password, which ends every code and link given out before.
    generation: str = Field(default="", alias="era")
    password: str = ""
    code: str = ""
    sessions: dict[str, float] = {}  # digest: Unix time of expiry
    tokens: dict[str, Token] = {}  # by digest
    was_damaged: bool = False  # until a password is chosen again
    used: bool = False  # somebody has signed in


class Access:
    """Backed by one file in the state folder, which `pulsebox password` may change while the box runs."""

    def __init__(self, state_dir: Path) -> None:
        self._path = state_dir / "access.json"
        self._lock = threading.RLock()
        self._version: tuple[int, int] | None = None
        self._stored = _Stored()
        self._screen_code, self._link_code = _new_code(), _new_secret()
        self._current()

    @property
    def has_password(self) -> bool:
        return bool(self._current().password)

    @property
    def is_new(self) -> bool:
        """Whether nobody has ever signed in."""
        return not self._current().used

    def warning(self) -> Fault | None:
        """Raises PulseboxError if the file cannot be read at all."""
        if not self._current().was_damaged:
            return None
        return Fault(
            f"Access file {self._path}",
            "it was damaged, so the password and the tokens no longer work",
            "Choose a new password, and make the tokens again.",
        )

    @property
    def screen_code(self) -> str:
        """The one-time code for the box's own screen, until a password is chosen. It is never stored."""
        return "" if self.has_password else self._screen_code

    @property
    def link_code(self) -> str:
        """Signs in for as long as this process runs and the password stays."""
        self._current()
        return self._link_code

    def is_link_code(self, code: str) -> bool:
        return _digest(code) == _digest(self.link_code)

    def is_password(self, password: str) -> bool:
        hashed = self._current().password
        return bool(hashed) and check_password_hash(hashed, password)

    def is_code(self, typed: str) -> bool:
        stored, code = self._current(), _bare(typed)
        if stored.password:
            return False
        on_screen = _digest(code) == _digest(_bare(self._screen_code))
        return on_screen or (bool(stored.code) and check_password_hash(stored.code, code))

    def reset(self) -> str:
        """Forget the password, sign everyone out, and return a one-time code for choosing a new one."""
        code = _new_code()
        self._replace_password(password="", code=generate_password_hash(_bare(code), HASHING))
        return code

    def set_password(self, password: str) -> None:
        """Also signs everyone out."""
        if len(password) not in PASSWORD_LENGTHS:
            raise PulseboxError(
                f"A password needs {PASSWORD_LENGTHS[0]} to {PASSWORD_LENGTHS[-1]} characters."
            )
        self._replace_password(password=generate_password_hash(password, HASHING), code="")

    def open_session(self) -> str:
        session = _new_secret()
        with self._lock:
            try:
                with self._editing() as stored:
                    _add_session(stored, session)
            except PulseboxError as error:  # a full disk is just when someone needs to look
                log.warning("This sign-in will not outlast a restart. %s", error)
                _add_session(self._stored, session)
        return session

    def close_session(self, session: str) -> None:
        with self._lock:
            self._current().sessions.pop(_digest(session), None)  # at once, even if the disk refuses
            with self._editing() as stored:
                stored.sessions.pop(_digest(session), None)

    def session_role(self, session: str) -> Role:
        expiry = self._current().sessions.get(_digest(session), 0)
        return Role.OWNER if expiry > time.time() else Role.ANYONE

    def token_role(self, secret: str) -> Role:
        token = self._current().tokens.get(_digest(secret))
        if token is None:
            return Role.ANYONE
        return Role.VIEWER if token.view_only else Role.OPERATOR

    def tokens(self) -> list[Token]:
        return list(self._current().tokens.values())

    def add_token(self, name: str, *, view_only: bool = False) -> str:
        if not re.fullmatch(r"\w([\w .-]{0,38}\w)?", name):
            raise PulseboxError(
                "A token's name is up to 40 letters and digits, with spaces, dots or dashes between."
            )
        secret = _new_secret()
        with self._editing() as stored:
            if any(token.name == name for token in stored.tokens.values()):
                raise PulseboxError(
                    f"There is already a token named {name!r}. Revoke it, or use another name."
                )
            if len(stored.tokens) >= MAX_TOKENS:
                raise PulseboxError(f"There are already {MAX_TOKENS} tokens. Revoke one.")
            made = datetime.now().astimezone().replace(microsecond=0)
            stored.tokens[_digest(secret)] = Token(name=name, view_only=view_only, made=made)
        return secret

    def revoke_token(self, name: str) -> None:
        with self._editing() as stored:
            digests = {token.name: digest for digest, token in stored.tokens.items()}
            if name not in digests:
                raise PulseboxError(f"No token is named {name!r}. There are: {', '.join(digests) or 'none'}.")
            del stored.tokens[digests[name]]

    def _replace_password(self, *, password: str, code: str) -> None:
        with self._editing() as stored:
            stored.generation, stored.sessions = _new_secret(), {}
            stored.password, stored.code = password, code
            stored.was_damaged &= not password

    def _current(self) -> _Stored:
        with self._lock:
            try:
                status = self._path.stat() if self._path.exists() else None
                version = (status.st_ino, status.st_mtime_ns) if status else None
                if version != self._version:
                    self._adopt(self._parse(self._path.read_bytes()) if status else _Stored())
                    self._version = version
            except OSError as error:
                raise self._failure(error) from error
            return self._stored

    def _adopt(self, stored: _Stored) -> None:
        if stored.generation != self._stored.generation:
            self._screen_code, self._link_code = _new_code(), _new_secret()
        self._stored = stored

    def _parse(self, data: bytes) -> _Stored:
        try:
            fields = json.loads(data)
            FORMAT.refuse_newer(self._path, fields["format"])
            # The first release did not note a sign-in, but a password or a session tells of one.
            fields.setdefault("used", bool(fields.get("password") or fields.get("sessions")))
            return _Stored.model_validate(FORMAT.upgraded(fields, fields["format"]))
        except (ValueError, KeyError, TypeError):
            log.warning("%s is damaged, so its password and tokens no longer work.", self._path)
            return _Stored(was_damaged=True, used=True)

    @contextmanager
    def _editing(self) -> Iterator[_Stored]:
        try:
            with self._lock, self._locked_against_other_processes():
                stored = self._current().model_copy(deep=True)
                yield stored
                if stored.format < FORMAT.version:
                    keep_copy(self._path, stored.format)
                    stored.format = FORMAT.version
                with replacing(self._path, mode=0o600) as draft:
                    draft.write_text(stored.model_dump_json(indent=1, by_alias=True), encoding="utf-8")
                    if os.geteuid() == 0:  # made with sudo, it must still be the service's
                        folder = self._path.parent.stat()
                        os.chown(draft, folder.st_uid, folder.st_gid)
                self._adopt(stored)
        except OSError as error:
            raise self._failure(error) from error

    @contextmanager
    def _locked_against_other_processes(self) -> Iterator[None]:
        self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        handle = os.open(self._path.with_suffix(".lock"), os.O_RDONLY | os.O_CREAT, 0o644)
        try:
            fcntl.flock(handle, fcntl.LOCK_EX)
            yield
        finally:
            os.close(handle)

    def _failure(self, error: OSError) -> FaultError:
        remedy = (
            "Use sudo, or the box's own user" if isinstance(error, PermissionError) else "Check the folder"
        )
        return FaultError(Fault(f"Access file {self._path}", str(error.strerror), f"{remedy}."))


def _add_session(stored: _Stored, session: str) -> None:
    stored.used = True
    newest = list(stored.sessions.items())[1 - MAX_SESSIONS :]
    stored.sessions = dict(newest) | {_digest(session): time.time() + SESSION_S}


def _new_secret() -> str:
    return secrets.token_hex(20)


def _new_code() -> str:
    return "-".join("".join(secrets.choice(CODE_LETTERS) for _ in range(4)) for _ in range(2))


def _bare(code: str) -> str:
    return re.sub(r"[\s-]", "", code).upper()


def _digest(secret: str) -> str:
    """Enough for a random secret. Comparing digests also gives nothing away by its timing."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
