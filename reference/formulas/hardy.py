"""Hardy norms, and the two theorems that turn them into bounds on the trapezoid rule's error."""

from __future__ import annotations

import math
from collections.abc import Callable
from decimal import Decimal

import mpmath
import numpy as np

from reference.arithmetic import Value
from reference.arithmetic.exact import Number, read_number
from reference.arithmetic.mpmath import MpmathArithmetic
from reference.errors import AccuracyError, InputError
from reference.formulas.callbacks import call_at
from reference.quadrature import steps
from reference.result import from_log

#: Speed only: past these limits a norm is refused.
_LARGEST_MESH, _REFINEMENTS = 20_000, 40
#: Empirical: an interval is halved while ln|f| changes by more than the first of these across it or a neighbour,
#: unless ln of its share of the integral is below the second.
_LARGEST_CHANGE, _LOG_LEAST_SHARE = 0.25, -5
#: Empirical: the allowance for peaks between the samples.
_LOG_SAFETY = math.log(1.1)
#: Empirical: the first samples of a circle and of a line. A peak much narrower than their spacing can be missed.
_CIRCLE_SAMPLES, _LINE_SAMPLES = 257, 801
#: Empirical: f has died out if |f|·reach at the ends is below e to this power, as a share of the norm.
_LOG_END_SHARE = -7


def log_upper_sum(mesh: Value, logs: Value) -> float:
    """Return ln of the upper Riemann sum of exp(logs), and a tenth more for the peaks between the samples."""
    return float(np.logaddexp.reduce(_log_areas(mesh, logs))) + _LOG_SAFETY


def _log_areas(mesh: Value, logs: Value) -> Value:
    return np.maximum(logs[1:], logs[:-1]) + np.log(np.diff(mesh))


def resolve(log_modulus: Callable[[Value], Value], mesh: Value) -> tuple[Value, Value]:
    """Refine `mesh` until it follows ln|f| wherever |f| adds to its integral, and return it with ln|f| on it."""
    logs = log_modulus(mesh)
    for _ in range(_REFINEMENTS):
        areas, middles = _log_areas(mesh, logs), (mesh[1:] + mesh[:-1]) / 2
        steep = np.abs(np.diff(np.maximum(logs, -1e300))) > _LARGEST_CHANGE
        matters = areas > np.logaddexp.reduce(areas) + _LOG_LEAST_SHARE
        coarse = np.convolve(steep, [1, 1, 1], "same").astype(bool) & matters
        middles = middles[coarse & (mesh[:-1] < middles) & (middles < mesh[1:])]
        if not len(middles):
            return mesh, logs
        if len(mesh) > _LARGEST_MESH:
            break
        mesh, order = np.unique(np.concatenate([mesh, middles]), return_index=True)
        logs = np.concatenate([logs, log_modulus(middles)])[order]
    raise AccuracyError("the Hardy norm does not settle: the function is singular inside the domain given; narrow it")


def log_moduli(values: Value) -> Value:
    """Return ln|values| in doubles, for numbers of any size."""
    if values.dtype != object:
        with np.errstate(divide="ignore"):
            return np.log(np.abs(values))
    sizes = (mpmath.mpf(abs(value)) for value in values)
    return np.array([math.log(size.man) + size.exp * math.log(2) if size else -math.inf for size in sizes])


def _sampled(function: Callable[[Value], Value], path: Callable[[Value], Value], mesh: Value) -> tuple[Value, Value]:
    ar = MpmathArithmetic(64)
    return resolve(
        lambda t: log_moduli(call_at(ar, lambda z: mpmath.mpc(function(z)), path(t), field="function")), mesh
    )


def annulus_norm(function: Callable[[Value], Value], rho: Number) -> Decimal:
    """An upper estimate, within about a third, of the mean of |h| on |z| = 1/ρ plus its mean on |z| = ρ."""
    radius, turns = float(_above("rho", rho, 1)), np.linspace(0, 1, _CIRCLE_SAMPLES)
    outer = _sampled(function, lambda t: np.exp(2j * np.pi * t) * radius, turns)
    inner = _sampled(function, lambda t: np.exp(2j * np.pi * t) / radius, turns)
    return from_log(np.logaddexp(log_upper_sum(*inner), log_upper_sum(*outer)))


def strip_norm(function: Callable[[Value], Value], half_width: Number, reach: Number = 40) -> Decimal:
    """An upper estimate, within about a third, of ∫|f| along Im y = d and Im y = −d. f must die out by |y| = reach."""
    height, end = 1j * float(_above("half_width", half_width, 0)), float(_above("reach", reach, 0))
    mesh = np.linspace(-end, end, _LINE_SAMPLES)
    edges = _sampled(function, lambda y: y + height, mesh), _sampled(function, lambda y: y - height, mesh)
    log_norm = np.logaddexp(log_upper_sum(*edges[0]), log_upper_sum(*edges[1]))
    if max(logs[k] for _, logs in edges for k in (0, -1)) + math.log(end) > log_norm + _LOG_END_SHARE:
        raise InputError("reach", f"is too short: the function has not died out by |y| = {end:g}; raise it")
    return from_log(log_norm)


def circle_error_bound(norm: Number, rho: Number, nodes: int) -> Decimal:
    """By (2.4), M nodes on the unit circle err by at most ‖h‖·ρ^−M/(1 − ρ^−M), if h is analytic on 1/ρ < |z| < ρ."""
    width, step = math.log1p(_above("rho", rho, 1) - 1), 2 * math.pi / _above("nodes", nodes, 0)
    return from_log(steps.log_trapezoid_error(_log("norm", norm), width, step))


def line_error_bound(norm: Number, half_width: Number, step: Number) -> Decimal:
    """By (2.10), the infinite rule errs by at most H·e^(−2πd/ζ)/(1 − e^(−2πd/ζ)), if f is analytic on |Im y| < d."""
    width, own_step = float(_above("half_width", half_width, 0)), float(_above("step", step, 0))
    return from_log(steps.log_trapezoid_error(_log("norm", norm), width, own_step))


def recommended_step(norm: Number, half_width: Number, tol: Number) -> float:
    """The step is ζ = 2πd/ln(H/ε) of (2.11), rounded down so that `line_error_bound` is at most ε."""
    return steps.recommended_step(_log("norm", norm), float(_above("half_width", half_width, 0)), _log("tol", tol))


def _above(field: str, value: Number, least: int) -> Value:
    number = read_number(field, value)
    if number <= least:
        raise InputError(field, f"must be greater than {least}, but is {value}")
    return number


def _log(field: str, value: Number) -> float:
    number = _above(field, value, 0)
    return math.log(number.numerator) - math.log(number.denominator)
