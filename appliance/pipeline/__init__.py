"""The one causal path from frames to readings, shared by every command."""
