"""A user's own model: ψ₀ as a formula or as a Python function, with its strip and its cone."""

from reference.models.custom.model import custom_model

__all__ = ["custom_model"]
