"""Points on the contours, on their strips' edges, and on their images under (1 − q)/(1 − qΦ)."""

from __future__ import annotations

import math

import numpy as np

from reference.arithmetic import DOUBLES, Value
from reference.formulas import ZTransform, plan_inverse_z
from reference.formulas.z_contours import ZHyperbola
from reference.planning.plan import Plan
from reference.quadrature.inversion import Hyperbola, inversion_rule
from reference.reducing.spans import LOWER, UPPER
from reference.request import read_request
from verify.report.document import Data, Row
from verify.report.measure.comparison import first_plan
from verify.report.paper import printed_values
from verify.report.tasks import Task

#: The paper's table whose contours are drawn, and the digits for which they are planned.
TABLE, DIGITS = 7, 10
#: For each of the paper's two pictures of the Z-inversion: the radius A, the angle γ and the index n.
_DOMAINS = ((1.5, math.pi / 2, 12), (1, 3 * math.pi / 4, 12))
_HEIGHTS = (("contour", 0), ("inner edge", 1), ("outer edge", -1))
_SIDES = {"L+": UPPER, "L-": LOWER}
_IMAGES_DRAWN = 4


def tasks() -> list[Task]:
    return [Task(measure_curves, (), 1)]


def measure_curves() -> Data:
    plan = first_plan(printed_values(TABLE)[0].case, read_request(DIGITS, None, "double", "sinh"))
    images, angles = _images(plan)
    curves = [row for domain in _DOMAINS for row in _in_q(*domain)] + _in_xi(plan) + _in_s(plan) + images
    return {"curves": curves, "curve-angles": angles}


def _points(picture: str, curve: str, points: Value) -> list[Row]:
    return [
        {"picture": picture, "curve": curve, "real": float(f"{z.real:.5g}"), "imag": float(f"{z.imag:.5g}")}
        for z in np.asarray(points, dtype=complex).tolist()
    ]


def _in_q(radius: float, angle: float, n: int) -> list[Row]:
    transform = ZTransform(lambda z: 1 / (radius - z), radius=radius, angle=angle)
    plan = plan_inverse_z(transform, n, digits=DIGITS, engine="double", method="sinh")
    contour = plan.contour
    assert isinstance(contour, ZHyperbola)
    picture, y = f"Case {plan.case}: A = {radius}, γ = {angle / math.pi:g}π, n = {n}", np.linspace(-4, 4, 81)
    rows = _points(picture, "singularity", [radius])
    for curve, height in _HEIGHTS:
        rows += _points(picture, curve, 1 + contour.offsets(y + 1j * height * contour.half_width))
    return rows


def _in_xi(plan: Plan) -> list[Row]:
    contours, y = plan.contours, np.linspace(-3, 3, 61)
    rows = _points("xi", "singularity", [1j * end for end in (*plan.walk.strip, 0)])
    for name, side in _SIDES.items():
        for curve, height in _HEIGHTS:
            angle = side * (contours.angle - height * contours.half_width)
            rows += _points(f"xi {name}", curve, 1j * contours.centre + contours.scale * np.sinh(y + 1j * angle))
    return rows


def _in_s(plan: Plan) -> list[Row]:
    rule = plan.inversion
    assert isinstance(rule, Hyperbola)
    y, rows = np.linspace(-1, 1, 81) * (rule.step * rule.evaluations + 1), []
    for curve, height in _HEIGHTS:
        angle = rule.angle + height * rule.half_width
        rows += _points("s", curve, rule.shift + 1j * rule.scale * np.sinh(y + 1j * angle))
    spectrum = np.concatenate([_psi(plan, side) for side in _SIDES.values()]) * -float(plan.walk.maturity)
    return rows + _points("s", "singularity", spectrum[np.abs(spectrum) < rule.scale * math.cosh(y[-1])])


def _psi(plan: Plan, side: int) -> Value:
    return plan.walk.exponent(DOUBLES, plan.grid(side, plan.counts.factor).nodes(DOUBLES)[0])


def _images(plan: Plan) -> tuple[list[Row], list[Row]]:
    """The curves for a few q; and for every q, the greatest |argument| at any node in ξ, of 1 − qΦ and of the ratio."""
    assert plan.inversion is not None
    nodes, _ = inversion_rule(DOUBLES, plan.inversion, plan.walk)
    drawn = np.linspace(0, len(nodes) - 1, _IMAGES_DRAWN).round()
    curves, angles = [], []
    for name, side in _SIDES.items():
        psi = _psi(plan, side)
        for index, s in enumerate(nodes):
            below = plan.walk.monitoring.symbol(DOUBLES, s + psi)
            ratio = plan.walk.monitoring.symbol(DOUBLES, s) / below
            greatest = {"denominator": np.abs(np.angle(below)).max(), "ratio": np.abs(np.angle(ratio)).max()}
            angles.append(
                {"contour": name, "q_node": index} | {f"{k}_degrees": math.degrees(v) for k, v in greatest.items()}
            )
            if index in drawn:
                curves += _points(f"image {name}", f"node {index + 1} of {len(nodes)} in q", ratio)
    return curves, angles
