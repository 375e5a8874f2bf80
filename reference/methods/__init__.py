"""The methods. Each is an object behind the protocol `reference.planning.method.Method`."""

from __future__ import annotations

from reference.methods.corridor import CorridorMethod
from reference.methods.drift import DominantDrift
from reference.methods.european import Fourier
from reference.methods.exchange import CrossingMethod
from reference.methods.march import March, TermSheetMarch
from reference.methods.maximum import DensityOfMaximum, MomentOfMaximum
from reference.methods.spitzer import Spitzer
from reference.methods.wiener_hopf import WienerHopf
from reference.planning.inversion_choice import SINH, TRAPEZOID
from reference.planning.method import Method

__all__ = ["FOURIER", "METHODS"]

FOURIER = Fourier()

METHODS: tuple[Method, ...] = (
    FOURIER,
    Spitzer(),
    March(),
    TermSheetMarch(),
    *(kind(inverter) for kind in (WienerHopf, MomentOfMaximum, CrossingMethod) for inverter in (SINH, TRAPEZOID)),
    DensityOfMaximum(SINH),
    CorridorMethod(),
    DominantDrift(),
)
