"""The station's end of the feed: `pulsebox listen`."""
