"""What makes the weights in `appliance/vitals/ppg`. It learns from its own simulator alone."""
