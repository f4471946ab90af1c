"""What the guards and the sign-in need of a server, whether it is a box's page or the ward board."""

import threading
from dataclasses import dataclass, field
from typing import ClassVar

from flask import current_app

from appliance.web.access import Access
from appliance.web.rate_limit import RateLimiter

MAX_REQUEST_BYTES = 128 * 1024
MAX_STREAMS = 32  # each holds one of the server's threads
MAX_DOWNLOADS = 2  # each keeps a core busy


@dataclass(frozen=True)
class Gate:
    place: ClassVar[str]  # what its pages call the computer that serves them
    names_setting: ClassVar[str]  # where its owner adds a host name
    first_page: ClassVar[str] = "/"  # where the first sign-in of all leads

    access: Access
    host_names: frozenset[str]
    https: bool = False
    password_limit: RateLimiter = field(default_factory=RateLimiter)
    link_limit: RateLimiter = field(default_factory=RateLimiter)
    streams: threading.Semaphore = field(default_factory=lambda: threading.Semaphore(MAX_STREAMS))
    downloads: threading.Semaphore = field(default_factory=lambda: threading.Semaphore(MAX_DOWNLOADS))
    closing: threading.Event = field(default_factory=threading.Event)


def gate() -> Gate:
    """The one that is serving this request."""
    current: Gate = current_app.extensions["site"]
    return current
