"""The parts of `verify.pricer`: loading a user's function, giving it its arguments, and running it."""
