"""Wiring and threads of the running box."""
