"""The report's sections. Each is a function of the measured rows, and computes no value of its own."""
