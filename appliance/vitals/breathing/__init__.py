"""Breathing: its rate, its wave, and whether the chest has stopped."""
