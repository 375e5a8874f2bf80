"""Vega, rho, theta and the derivatives by a model's parameters, as differences of exactly shifted prices."""

from reference.sensitivities.differencing import sensitivities

__all__ = ["sensitivities"]
