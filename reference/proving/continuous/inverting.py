"""From a transform to an enclosure of its value: the fan, the grids, their errors and the sums."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from flint import acb, arb
from numpy.linalg import LinAlgError

from reference.arithmetic import DOUBLES
from reference.arithmetic.arb import arb_precision
from reference.arithmetic.balls import BOUND_BITS, BallArithmetic, Unproved
from reference.planning.cost import UnitCosts
from reference.planning.method import Report
from reference.proving.continuous.factor import FactorSums
from reference.proving.continuous.fan import HALF_WIDTH, Fan
from reference.proving.continuous.rules import Grids
from reference.proving.continuous.transform import Product, Residue, Transform
from reference.proving.strips import Error
from reference.quadrature.steps import short_step
from reference.reducing.walk import Walk
from reference.request import Grid


class Sizes(NamedTuple):
    """ln of what the two outer rules may err by, and of what each sum inside them may."""

    log_outer: float
    log_inner: float


def fan_for(walk: Walk, kind: type[Transform], top: int, farthest: float, narrowing: float) -> Fan:
    """A fan that crosses the real axis between the `top` pole and the end of the model's strip.

    It keeps to where neither Φ nor a shift of the size `farthest` grows by much. This affects speed only.
    """
    unit = kind.widest_unit(walk.model.order) * narrowing
    extent, at_top = min(0.5 * (walk.strip[1] - top), 3 / max(farthest, 0.02)), float(walk.exponent_at_pole(top))
    with np.errstate(all="ignore"):
        while extent > 1e-3 and not (at_top - walk.exponent(DOUBLES, top + extent + 0j).real) * walk.maturity < 2:
            extent *= 0.7
    left, right = (math.sin((abs(place) + HALF_WIDTH) * unit) for place in kind.places)
    scale = extent / (1.25 * left + right)
    return Fan(walk, top + 1.25 * left * scale, scale, unit)


def grids_for(transform: Transform, sizes: Sizes, grid: Grid) -> Grids:
    """The grids that meet these sizes, but for what the user's `grid` fixes."""
    terms: Sequence[Product | Residue] = (*transform.products, *transform.residues)
    share, inner = arb(sizes.log_outer).exp() / (4 * len(terms)), arb(sizes.log_inner).exp()
    in_time = [(term.in_time, share / _mass(term)) for term in terms if _mass(term) != 0]
    z_step = grid.z_step or min(own.step_for(target) for own, target in in_time)
    z_count = grid.z_nodes or max(own.count_for(z_step, target) for own, target in in_time)
    in_space = [(own.place, own.in_space, share / own.in_time.contour.total(z_step)) for own in transform.products]
    in_space += [(place, own, inner) for place, own in transform.inner.items()]
    step = grid.step or min([transform.factor.step_for(inner), *(own.step_for(target) for _, own, target in in_space)])
    step, counts = short_step(step), dict[int, int]()
    for place, own, target in in_space:
        counts[place] = _even(grid.nodes or max(counts.get(place, 0), own.count_for(step, target)))
    return Grids(step, counts, transform.factor.count_for(step, counts, inner), short_step(z_step), _even(z_count))


def _even(count: int) -> int:
    return count + count % 2


def _mass(term: Product | Residue) -> arb:
    return term.size if isinstance(term, Residue) else term.in_space.contour.total()


def outer_errors(transform: Transform, grids: Grids) -> list[Error]:
    """The rule in σ errs on the true integral over η, and the rule in η at each node σ."""
    in_space, in_time = [arb(0)] * 3, [arb(0)] * 3

    def add(totals: list[arb], bounds: Sequence[arb], weight: arb) -> list[arb]:
        return [total + bound * weight for total, bound in zip(totals, bounds, strict=True)]

    terms: Sequence[Product | Residue] = (*transform.products, *transform.residues)
    for term in terms:
        in_time = add(
            in_time, (term.in_time.hardy_norm, *term.in_time.errors(grids.z_step, grids.z_count)), _mass(term)
        )
    for own in transform.products:
        bounds = own.in_space.hardy_norm, *own.in_space.errors(grids.step, grids.counts[own.place])
        in_space = add(in_space, bounds, own.in_time.contour.total(grids.z_step))
    fan, inversion, place = transform.fan, transform.inversion, transform.places[0]
    count = max(grids.counts.values(), default=0)
    return [
        Error.of("outer", fan.contours(place).describe("−"), (grids.step, count, fan.half_width), in_space),
        Error.of("z-inversion", inversion.describe(), (grids.z_step, grids.z_count, inversion.half_width), in_time),
    ]


def bits_for(sizes: Sizes) -> int:
    return max(math.ceil(-sizes.log_inner / math.log(2)), 0) + 48


def seconds_for(transform: Transform, grids: Grids, bits: int) -> float:
    units, targets = UnitCosts("balls", bits), sum(grids.counts.values())
    near = min(grids.factor_count, 2 * max(grids.counts.values(), default=0) + 12 / grids.step)
    per_point = near * units.logarithm + 4 * units.cauchy(near, targets / 3)
    per_point += transform.effort * (units.cauchy(targets / 2, targets / 2) + 2 * targets * units.logarithm)
    return 64 * units.cauchy(grids.factor_count, targets / 3) + per_point * grids.z_count / 2


def enclose(transform: Transform, grids: Grids, bits: int, report: Report, stride: int = 1) -> arb:
    """A ball that holds the two outer rules' sum of the true H. With a `stride`, only its radius is of use.

    It is infinite if the grid or the precision is far too coarse.
    """
    with arb_precision(bits):
        ar, walk = BallArithmetic(bits), transform.fan.walk
        sigmas, weights = transform.inversion.rule(grids.z_step, grids.z_count).points(ar, walk.monitoring)
        try:
            at, total = transform.sums(ar, grids, FactorSums(ar, transform.factor, grids, sigmas)), acb(0)
            for k in range(0, len(sigmas), stride):
                total += at(sigmas[k]) * weights[k]
                report(k / len(sigmas))
        except (FloatingPointError, ZeroDivisionError, LinAlgError):
            return arb(0, math.inf)
        return total.real * ar.number(walk.maturity * stride)


def cheapest(transforms: Sequence[Callable[[], Transform]], sizes: Sizes) -> Transform:
    """Of these ever narrower transforms, the first that is cheaper than the next."""
    best: tuple[float, Transform] | None = None
    failures = []
    with arb_precision(BOUND_BITS):
        for make in transforms:
            try:
                transform = make()
                seconds = seconds_for(transform, grids_for(transform, sizes, Grid()), bits_for(sizes))
            except Unproved as failure:
                failures.append(failure)
                continue
            if best and best[0] < seconds:
                break
            best = seconds, transform
    if best is None:
        raise failures[0]
    return best[1]
