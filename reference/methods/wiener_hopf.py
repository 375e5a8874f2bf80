"""The paper's method: Wiener–Hopf factors on sinh contours, and a Z-inversion."""

from __future__ import annotations

from collections.abc import Callable

from reference.arithmetic import Multiprecision, Value
from reference.methods.factors import Factors
from reference.planning.plan import Plan
from reference.quadrature.cauchy import CauchySum
from reference.quadrature.inversion import inversion_rule
from reference.reducing.transforms import Term


def wiener_hopf(ar: Multiprecision, plan: Plan, report: Callable[[float], None]) -> list[Value]:
    """I, from its Z-transform. Let D = 1 − qΦ = D(c)·F⁺F⁻ with F^± = 1 at the centre c, and g = qΦ/D. Then

        Ĩ = D(c)·(1/2π) ∫_{L⁺} W·gF⁺·C_{L⁻}[R·gF⁻] dξ.

    This is the paper's double integral, since φ⁺φ⁻ = (1 − q)/D. The factors g let both integrands decay with Φ.
    A term of W that has no shift is rational, and its integral over L⁺ is a sum of residues:

        Ĩ = (1/2π) ∫_{L⁻} R·g·[W − F⁻·Σ_p Res_p W/((z − p)·F⁻(p))] dη.

    Under continuous monitoring D = s + ψ and g = 1/D. The sum over q comes first, so that all payoffs share it.
    """
    assert plan.inversion is not None
    factors = Factors(ar, plan)
    outer = factors.outer
    starts = {p.start: outer.values(p.start) for p in plan.problems if any(term.shift for term in p.payoff)}
    to_inner = CauchySum(ar, outer.grid, factors.inner.grid) if starts else None

    gains: Value = 0
    at_poles: dict[int, Value] = dict.fromkeys(factors.payoff_poles, 0)
    knocked_in: dict[tuple[Term, ...], Value] = dict.fromkeys(starts, 0)
    nodes, weights = inversion_rule(ar, plan.inversion, plan.walk)
    for done, (s, weight) in enumerate(zip(nodes, weights, strict=True), start=1):
        at_s = factors.at(s)
        if at_poles:
            gains = gains + at_s.gain * weight
        for pole, factor in at_s.at_poles.items():
            at_poles[pole] = at_poles[pole] + at_s.lower * (weight / factor)
        if to_inner:
            upper = at_s.upper * weight
            for start, values in starts.items():
                knocked_in[start] = knocked_in[start] + to_inner(values * at_s.lower[: outer.grid.count]) * upper
        report(done / len(nodes))

    totals = []
    for problem in plan.problems:
        total = ar.i * 0
        for term in problem.payoff:
            if term.shift:
                total = total + ar.dot(factors.inner.masses((term,)), knocked_in[problem.start])
                continue
            own = outer.masses(problem.start)
            for pole in term.poles:
                bracket = (gains - at_poles[pole]) / (outer.z - pole)
                total = total + ar.dot(own, bracket) * ar.number(term.residue(pole))
        totals.append(ar.real(total))
    return totals


def moment_of_maximum(ar: Multiprecision, plan: Plan, report: Callable[[float], None]) -> list[Value]:
    """E + I for lookbacks whose extremum starts at the spot: Kγ·E(e^{γ·max X} − 1), discounted.

    Here R has no shift either, so the outer integral closes upward too, and φ⁺ at the pole p = −γ is all it takes:
    the transform is Kγ·[F⁻(p)/(F⁻(0)·D(p)) − 1/D(0)].
    """
    assert plan.inversion is not None
    walk, factors = plan.walk, Factors(ar, plan)
    (pole,) = factors.outer.poles
    total = ar.i * 0
    nodes, weights = inversion_rule(ar, plan.inversion, walk)
    for done, (s, weight) in enumerate(zip(nodes, weights, strict=True), start=1):
        at_s = factors.at(s)
        ratio = at_s.lower[0] / at_s.gain[0] / at_s.at_poles[0]
        at_pole, at_zero = (
            walk.monitoring.symbol(ar, s + factors.outer.psi[0]),
            walk.monitoring.symbol(ar, s + ar.number(walk.rate)),
        )
        total = total + (ratio / at_pole - 1 / at_zero) * weight
        report(done / len(nodes))
    return [ar.real(total) * ar.number(problem.start[0].residue(pole) * pole) for problem in plan.problems]
