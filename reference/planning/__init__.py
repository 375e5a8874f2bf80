"""Contours, steps, truncations and working precision, chosen from the tolerance. All of it is done in doubles."""
