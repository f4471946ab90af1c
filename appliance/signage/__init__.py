"""What a kiosk puts before a visitor, the same on its page and on its own screen."""
