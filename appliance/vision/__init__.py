"""Frames to a few numbers each: the face, its skin and the chest's motion."""
