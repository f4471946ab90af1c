"""Files that people bring: videos, colour traces, and the exports of contact devices."""
