from pathlib import Path

HERE = Path(__file__).parent


def with_camera(switches):
    """The environment in which `--source picamera` films the simulator. See camera/sitecustomize.py."""
    return {"PYTHONPATH": f"{HERE / 'camera'}:{HERE.parents[1]}", "SOAK_CAMERA": str(switches)}
