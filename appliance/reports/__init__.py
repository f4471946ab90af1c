"""Files made from a recording: plots, EDF+, amplified video and evaluations."""
