"""The nurse-station formats and links, and the logger at their far end."""
