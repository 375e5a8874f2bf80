"""The grade "proved": enclosures in which every error is bounded in ball arithmetic. docs/bounds.md is the argument."""

from reference.proof.enclosure import prove

__all__ = ["prove"]
