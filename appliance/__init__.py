"""Pulsebox: pulse and breathing from a camera, without contact."""
