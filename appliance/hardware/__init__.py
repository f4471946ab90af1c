"""What the screen and the buzzer share: GPIO pins, and keeping a peripheral in use."""
