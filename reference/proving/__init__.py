"""The grade "proved": enclosures in which every error is bounded in ball arithmetic. docs/bounds.md explains how."""

from reference.proving.enclosure import prove

__all__ = ["prove"]
