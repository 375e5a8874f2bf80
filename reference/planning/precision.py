"""How many bits a plan needs: enough that Σ|terms|, times all that magnifies it, rounds well below the tolerance."""

from __future__ import annotations

import math

import numpy as np

from reference.arithmetic import DOUBLES
from reference.arithmetic.logarithms import LOG_2, log_sum
from reference.planning.aim import Aim
from reference.planning.integrands import EUROPEAN
from reference.planning.majorants import Densities, Majorants
from reference.planning.plan import Counts, Precision
from reference.planning.samples import NEGLIGIBLE
from reference.quadrature.inversion import Circle, Hyperbola

#: The predicted rounding lies this many bits below the tolerance. It is stated as predicted, so this is speed only.
_GUARD_BITS = 14
_LEAST_BITS = 64
#: The ulps by which a term errs if nothing in it cancels. Derived: it is a product of some ten factors, of which one
#: is an exponential whose argument matters up to about a hundred.
_LOG_PLAIN_TERM = math.log(1000)
#: A user's ψ₀ is checked to lose at most 52 bits to cancellation (`models.custom.sampling`).
_LOG_OWN_MODEL = 64 * LOG_2


def precision_for(
    densities: Densities,
    majorants: Majorants,
    step: float,
    counts: Counts,
    inversion: Circle | Hyperbola | None,
    aim: Aim,
) -> Precision:
    if aim.in_doubles:
        return Precision(DOUBLES.bits, -math.inf, 0.0)
    samples = densities.samples
    within = samples.y <= counts.european * step / 2 + 1
    log_terms = float(samples.integral(np.where(within, majorants.contour[EUROPEAN], NEGLIGIBLE)))
    if max(counts[1:]):
        # A fixed-point sum errs by its length.
        magnification = max(majorants.log_growth, inversion.log_magnification if inversion else 0.0)
        knock_in = log_sum(majorants.log_size, majorants.log_fixed_point_size) + math.log(max(counts))
        log_terms = log_sum(log_terms, knock_in + magnification)
    log_term_error = _log_term_error(densities, max(counts) * step / 2)
    return precision_from(log_terms + log_term_error, log_term_error, aim)


def precision_from(log_noise: float, log_term_error: float, aim: Aim) -> Precision:
    """The precision for a sum that errs by e^log_noise times the unit roundoff."""
    bits = max(_LEAST_BITS, math.ceil((log_noise - aim.log_tolerance) / LOG_2) + _GUARD_BITS)
    return Precision(bits, log_noise - bits * LOG_2, log_term_error)


def _log_term_error(densities: Densities, reach: float) -> float:
    """ln of a term's relative error, in ulps.

    An exponent errs in proportion to its summands, which may cancel: those of ψ₀ among themselves, the drift against
    them, and a shift against the drift. What counts is their size over that of the sum. Besides, 1 − qΦ loses a
    factor n, each of n dates adds its error, and a node is rounded beside the contours' centre.
    """
    walk, contours, points = densities.walk, densities.contours, densities.points
    last = int(densities.samples.y.searchsorted(reach)) + 1
    z, maturity = points.z[:, 0, :last], float(walk.maturity)
    parts = (points.summand_sizes[:, 0, :last] + walk.drift_parts * np.abs(z)) * maturity
    sums = [np.abs(envelope.exponent(points)[0, :last]) for envelope in densities.integrands.envelopes]
    sides = [envelope.index for envelope in densities.integrands.envelopes]
    shares = [envelope.time / maturity for envelope in densities.integrands.envelopes]
    ratios = (parts[side] * share / (1 + own) for side, share, own in zip(sides, shares, sums, strict=True))
    cancellation = max(1.0, *(float(np.nanmax(np.where(np.isinf(own), 0, own), initial=0)) for own in ratios))
    # Past the last sample, a drift that the shift cancels goes on growing like e^y.
    beyond_samples = (
        max(reach - float(densities.samples.y[-1]), 0.0) if walk.drift_parts and walk.model.order < 1 else 0.0
    )
    off_centre = math.log1p(abs(contours.centre) / (contours.scale * contours.angle))
    total = _LOG_PLAIN_TERM + math.log(cancellation) + beyond_samples + off_centre + 2 * math.log(densities.dates)
    return total if walk.model.stable_in_doubles else total + _LOG_OWN_MODEL
