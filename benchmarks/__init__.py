"""Measurements: speed as ratios in one run, and the sweep of stated against true errors."""
