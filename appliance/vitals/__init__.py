"""Numbers to readings. Pure: no I/O, clock or threads."""
