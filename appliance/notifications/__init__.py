"""Alarms sent to a phone, through Apprise."""
