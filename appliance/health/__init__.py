"""Checks of the board, the camera and the outputs, each with its remedy."""
