"""Screens, the buzzer and the button."""
