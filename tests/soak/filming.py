from pathlib import Path

HERE = Path(__file__).parent


def with_camera(switches, pulse_bpm=72):
    """The environment in which `--source picamera` films the simulator. See camera/sitecustomize.py."""
    paths = f"{HERE / 'camera'}:{HERE.parents[1]}"
    return {"PYTHONPATH": paths, "SOAK_CAMERA": str(switches), "SOAK_PULSE_BPM": str(pulse_bpm)}
