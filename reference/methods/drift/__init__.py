"""Continuous monitoring where the drift dominates. docs/dominant-drift.md derives the method and its majorants."""

from reference.methods.drift.method import DominantDrift

__all__ = ["DominantDrift"]
