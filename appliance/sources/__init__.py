"""Timestamped frames from a camera, a file or the simulator."""
