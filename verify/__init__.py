"""What is held against the reference."""
