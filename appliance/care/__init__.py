"""Bedside alarms and the kiosk flow, as pure state machines."""
