"""Readings, alarms and kiosk results in SQLite."""
