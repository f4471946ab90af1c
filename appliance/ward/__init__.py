"""The ward board: `pulsebox listen --web`."""
