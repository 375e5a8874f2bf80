"""Proofs under continuous monitoring, for a dominant drift and for two barriers. See docs/bounds-continuous.md."""

from reference.proving.continuous.proof import ContinuousProof
from reference.proving.continuous.splitting import can_split

__all__ = ["ContinuousProof", "can_split"]
