"""The report's computations. Each module lists its tasks, and each task returns rows of plain data."""
