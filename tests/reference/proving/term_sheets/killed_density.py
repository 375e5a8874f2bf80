"""The density of a killed Gaussian walk by forward induction in state space, and its transforms λ and μ.

Only the places of the pieces come from the product.
"""

import math
from functools import cache, cached_property
from itertools import pairwise

import numpy as np

from reference.planning.aim import Aim
from reference.reducing.contracts import reduce_case
from reference.reducing.timetable import TermSheet
from reference.valuing.method_choice import candidate_plans
from verify import Case

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_REACH, _PANEL = 1.6, 0.04


def seed_of(case, digits=10):
    """The unproved plan of the case's term sheet."""
    (sheet,) = [problem for problem in reduce_case(case).problems if isinstance(problem, TermSheet)]
    return next(candidate_plans([sheet], "auto", Aim("arb", -digits * math.log(10))))


class Walk:
    """`periods` holds (end, sigma, rate) for each period. Prices are 100·e^x, and no dividend is paid."""

    def __init__(self, contract, periods, **terms):
        self.periods, starts = periods, [0, *(end for end, _, _ in periods)]
        lengths = np.diff(starts)
        sigmas, rates = (np.array([own[k] for own in periods]) for k in (1, 2))
        self.variance, self.discount = (np.cumsum([0, *(x * lengths)]) for x in (sigmas**2, rates))
        self.mean = self.discount - self.variance / 2
        model = "; ".join(f"{end}: bs(sigma={sigma})" for end, sigma, _ in periods)
        curve = " ".join(f"{end}:{total / end:.17g}" for end, total in zip(starts[1:], self.discount[1:], strict=True))
        market = {"model": model, "rate": curve, "spot": 100, "maturity": starts[-1], "schedule": starts[1:]}
        self.case = Case(contract, **(market | terms))
        self.seed = seed_of(self.case)
        timetable = self.seed.problems[0].timetable
        assert timetable.course.sign == 1
        self.events, self.today = list(timetable.events()), timetable.observations[0].place
        self.levels = [level.value for level in timetable.course.levels]
        self.start = timetable.observations[0].term
        edges = sorted({-_REACH, _REACH, *self.levels})
        panels = (np.linspace(a, b, math.ceil((b - a) / _PANEL) + 1) for a, b in pairwise(edges))
        edges = np.unique(np.concatenate(list(panels)))
        half = np.diff(edges)[:, None] / 2
        self.x, self.weights = (edges[:-1, None] + half * (_NODES + 1)).ravel(), (half * _WEIGHTS).ravel()
        self.seen = self._seen()

    def level(self, place):
        return self.levels[place.level]

    def lag(self, source, target):
        return self.level(target) - self.level(source) + self.mean[source.date] - self.mean[target.date]

    def carry(self, source, target, z):
        """T(z), from the place `source` back to `target`."""
        variance, discount = (own[source.date] - own[target.date] for own in (self.variance, self.discount))
        return np.exp(variance * z * z / 2 - discount - self.lag(source, target) * z)

    def free(self, place, z):
        """R·T."""
        return np.polyval(self.start.coefficients[::-1], z) * self.carry(place, self.today, z)

    def free_density(self, date, x):
        return self._kernel(0, date, x)

    def _kernel(self, earlier, later, move):
        variance, discount, mean = (own[later] - own[earlier] for own in (self.variance, self.discount, self.mean))
        return np.exp(-((move - mean) ** 2) / (2 * variance) - discount) / math.sqrt(2 * math.pi * variance)

    @cached_property
    def densities(self):
        """For each barrier, the density of a price that meets it."""
        barriers = [event for event in reversed(self.events) if event.is_barrier]
        date = barriers[0].place.date
        density, found = self.free_density(date, self.x), {}
        for event in barriers:
            if event.place.date > date:
                density = self._kernel(date, event.place.date, self.x[:, None] - self.x) @ (density * self.weights)
            found[event.number], date = density, event.place.date
            density = np.where((self.x - self.level(event.place)) * event.side < 0, density, 0)
        return found

    def _seen(self):
        """For each piece, the barriers that see it and the contour; and the start, as None, if it is never dropped."""
        seen = {}
        for piece in self.events:
            own = seen[piece.number] = []
            for barrier in (event for event in self.events[piece.number + 1 :] if event.is_barrier):
                own.append((barrier, 1 if self.lag(piece.place, barrier.place) >= 0 else -1))
                if own[-1][1] != barrier.side:
                    break
            else:
                own.append((None, 1 if self.lag(piece.place, self.today) >= 0 else -1))
        return seen

    def half(self, barrier, side, z):
        """μ: the transform of the density above the barrier for L⁺, or below it for L⁻; negative if that is killed."""
        offsets = self.x - self.level(barrier.place)
        there = offsets * side > 0
        masses = (self.densities[barrier.number] * self.weights)[there]
        return np.exp(-np.multiply.outer(z, offsets[there])) @ masses * (-1 if side == barrier.side else 1)

    def whole(self, piece, side, z):
        """λ on this contour."""
        total = np.zeros_like(z)
        for barrier, own in self.seen[piece.number]:
            if own == side and barrier is None:
                total = total + self.free(piece.place, z)
            elif own == side:
                total = total + self.half(barrier, side, z) * self.carry(piece.place, barrier.place, z)
        return total

    def paid(self, event, z):
        total = np.zeros_like(z)
        for term, due, pole in event.payments:
            discount = 1 if pole else math.exp(self.discount[event.place.date] - self.discount[due])
            poles = np.prod([z - own for own in term.poles], axis=0)
            total = total + discount * np.polyval(term.coefficients[::-1], z) / poles
        return total


@cache
def walk(name):
    even = [(k / 10, 0.2, 0.05) for k in range(1, 6)]
    if name == "corridor":
        return Walk("double-knock-out-call", even, strike=100, lower=95, upper=108, rebate=2)
    if name == "stepped":
        periods = [(0.05, 0.15, 0.1), (0.3, 0.35, -0.4), (0.32, 0.2, 0.02), (0.6, 0.2, -0.9), (0.7, 0.1, 0)]
        levels = {"lower": "90 102 85 80 90", "upper": "112 130 99 125 120"}
        return Walk("double-knock-out-put", periods, strike=110, rebate=3, rebate_at="expiry", **levels)
    if name == "beyond":
        return Walk("up-and-out-put", even[:3], strike=100, barrier="99 140 150", monitor_start=False)
    if name == "fading":
        return Walk(
            "double-one-touch", [(0.1, 0.4, 0), (0.2, 0.1, -1), (0.3, 0.1, -4)], lower=90, upper=115, rebate_at="expiry"
        )
    if name == "crowded":
        return Walk("up-and-out-put", [(0.5 + k / 10_000, 0.2, 0.05) for k in range(60)], strike=130, barrier=120)
    assert name == "one date"
    return Walk("up-and-out-put", [(0.1, 0.2, 0.05), (0.4, 0.3, 0.05)], strike=100, barrier="101 none")
