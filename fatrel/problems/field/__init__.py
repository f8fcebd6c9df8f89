"""Fatigue over a whole FE model, for the questions `stress_life` and `strain_life`."""
