"""Errors that a person can act on."""


class PulseboxError(Exception):
    """Root of every expected failure. The message is one line: the thing, the cause and the remedy."""
