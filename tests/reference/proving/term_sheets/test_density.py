"""Each inequality of docs/bounds-term-sheets.md, against the quantity that it bounds."""

import math
from bisect import bisect_right
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from flint import acb, arb

from reference.arithmetic import DOUBLES
from reference.planning.plan import Counts
from reference.proving.shapes import shapes_for
from reference.proving.term_sheets.density import DensityBounds
from reference.proving.term_sheets.layout import Layout
from reference.proving.term_sheets.sums import MeasuringKernel, enclose_march
from reference.reducing.contracts import reduce_case
from tests.proofs import MODELS, market
from tests.reference.proving.term_sheets.killed_density import seed_of, walk
from verify import value

pytestmark = pytest.mark.usefixtures("bound_precision")
NAMES = ["corridor", "stepped", "beyond", "one date", "fading"]
SIDES, OFFSETS = (1, -1), (-1, 0, 1)
#: The induction's own error.
NOISE = 1e-13


def bounded(seed, **changes):
    plan = replace(next(shapes_for(seed, -20)), **changes)
    return plan, DensityBounds(plan, Layout(seed.problems[0].timetable))


def lines_of(plan, bounds, side, offset):
    """The line under each model; and points y and z on it, as far as the induction resolves."""
    contours = plan.contours
    y = np.linspace(0, math.asinh(400 / contours.scale), 60)
    angle = side * (contours.angle + offset * contours.half_width)
    return (
        [own.line(side, offset) for own in bounds.strips],
        y,
        contours.centre - 1j * contours.scale * np.sinh(y + 1j * angle),
    )


def at(majorants, y):
    """The sum of the majorants."""

    def one(majorant, y):
        cell = bisect_right(majorant.breaks, y) - 1
        return float((majorant.values[cell] * (majorant.slope * max(y - majorant.breaks[-1], 0)).exp()).upper())

    return np.array([sum(one(majorant, own) for majorant in majorants) for own in y])


def grid_of(step, reach):
    count = 2 * math.ceil(reach / step)
    return {"step": step, "counts": Counts(0, count, count, 0)}


def error_of(quadrature, plan):
    error = quadrature.error(plan)
    return float(error.discretization + error.truncation)


@pytest.mark.parametrize("name", NAMES)
def test_the_density_gives_the_value(name):
    """The identity on which the proof rests: the value is Σ ∫ λ·payments."""
    own = walk(name)
    plan, _ = bounded(own.seed, **grid_of(0.03, math.asinh(500 / own.seed.contours.scale)))
    total = sum(float(c) * math.exp(x) for c, x in reduce_case(own.case).constants)
    for side in SIDES:
        z, weights = plan.grid(side, plan.counts.inner).nodes(DOUBLES)
        total += sum(own.whole(event, side, z) * own.paid(event, z) for event in own.events) @ weights
    assert total == pytest.approx(float(value(own.case, engine="double").value), abs=1e-7)


@pytest.mark.parametrize("name", NAMES)
def test_the_tilt_is_the_carrying_factor_at_the_centre(name):
    own = walk(name)
    plan, bounds = bounded(own.seed)
    for place in (event.place for event in own.events):
        assert float(bounds.tilt(place)) == pytest.approx(own.carry(place, own.today, plan.contours.centre), rel=1e-11)
        for pole in (-1, 0):
            assert float(bounds.tilt.at_pole(pole, place)) == pytest.approx(
                own.carry(place, own.today, pole), rel=1e-11
            )


@pytest.mark.parametrize("name", NAMES)
def test_every_carrying_factor_is_within_its_sights(name):
    own = walk(name)
    plan, bounds = bounded(own.seed)
    layout, centre = Layout(own.seed.problems[0].timetable), plan.contours.centre
    for side, offset in ((side, offset) for side in SIDES for offset in OFFSETS):
        lines, y, z = lines_of(plan, bounds, side, offset)
        pairs = [(piece.place, b.place) for piece in own.events for b, on in own.seen[piece.number] if b and on == side]
        carried = at([bounds.carried(line, layout.sights[side]) for line in lines], y) if pairs else 0
        for source, target in pairs:
            assert (abs(own.carry(source, target, z)) / own.carry(source, target, centre) <= carried + 1e-300).all()
        free = at([bounds.free(line) for line in lines], y)
        for place in (event.place for event in own.events if own.lag(event.place, own.today) * side >= 0):
            assert (abs(own.free(place, z)) / float(bounds.tilt(place)) <= free + 1e-300).all()


@pytest.mark.parametrize("quantity", ["delta", "gamma"])
def test_the_free_term_holds_the_starts_polynomial(quantity):
    own = walk("one date")
    seed = seed_of(own.case.replace(quantity=quantity))
    (plan, bounds), place = bounded(seed), own.events[-1].place
    lines, y, z = lines_of(plan, bounds, -1, 0)
    factor = z / 100 if quantity == "delta" else z * (z + 1) / 100**2
    free = abs(factor * own.carry(place, own.today, z)) / float(bounds.tilt(place))
    assert (free <= at([bounds.free(line) for line in lines], y) + 1e-300).all()


@pytest.mark.parametrize("name", NAMES)
def test_the_sights_are_those_of_the_pieces(name):
    own = walk(name)
    layout = Layout(own.seed.problems[0].timetable)
    for side in SIDES:
        pairs = [(piece.place, b.place) for piece in own.events for b, on in own.seen[piece.number] if b and on == side]
        nearest = {}
        for source, target in pairs:
            same_date = source.date == target.date
            nearest[same_date] = min(abs(own.lag(source, target)), nearest.get(same_date, 9))
        assert {not sight.latest: float(sight.distance) for sight in layout.sights[side]} == pytest.approx(nearest)


@pytest.mark.parametrize(
    ("model", "strike", "rate", "stretch"),
    [(MODELS[4], 130, 0, 1), (MODELS[4], 70, 0, 1), (MODELS[0], 99, 0, 8), (MODELS[0], 99, 30, 1)],
)
def test_the_norm_bounds_the_free_terms_integrals(model, strike, rate, stretch):
    """Under VG the inner edge has the larger integral; on a stretched contour, the contour itself."""
    case = market(
        "up-and-out-put", model, strike=strike, barrier=strike, schedule=[0.05], maturity=0.06, rate=rate, dividend=rate
    )
    seed = seed_of(case.replace(monitor_start=False))
    own, contours = seed.walk, next(shapes_for(seed, -20)).contours
    contours = replace(contours, scale=contours.scale * stretch, centre=contours.centre * stretch)
    _, bounds = bounded(seed, contours=contours)
    grid = contours.grid(1 if strike < 100 else -1, 0.01, 2400)
    for angle in (grid.angle, grid.angle * (1 - grid.half_width / contours.angle)):
        z, weights = replace(grid, angle=angle).nodes(DOUBLES)
        exponents = [
            math.log(strike / 100) * x - 0.05 * own.exponent(DOUBLES, x) for x in (z, np.array([contours.centre + 0j]))
        ]
        assert abs(np.exp(exponents[0] - exponents[1])) @ abs(weights) <= bounds.norm


def remainders(own, centre, tilt):
    """For each barrier, the greatest |killed − free density|/(tilt·e^{cx}). A start that was cut off is not free."""
    is_alive = True
    for event in (event for event in reversed(own.events) if event.is_barrier):
        rest = own.densities[event.number] - is_alive * own.free_density(event.place.date, own.x)
        weight = float(tilt(event.place)) * np.exp(centre * (own.x - own.level(event.place)))
        yield (np.maximum(abs(rest) - NOISE, 0) / weight).max()
        is_alive &= own.lag(event.place, own.today) * event.side < 0


@pytest.mark.parametrize("name", NAMES)
def test_the_killed_density_is_near_the_free_one(name):
    own = walk(name)
    plan, bounds = bounded(own.seed)
    assert max(remainders(own, plan.contours.centre, bounds.tilt)) <= bounds.killed


@pytest.mark.parametrize("name", NAMES)
def test_the_halves_of_the_density_are_bounded(name):
    """With the true remainder in place of its bound, which would hide the other terms."""
    own = walk(name)
    plan, bounds = bounded(own.seed)
    bounds.killed = arb(max(remainders(own, plan.contours.centre, bounds.tilt)))
    for side, offset in ((side, offset) for side in SIDES for offset in OFFSETS):
        lines, y, z = lines_of(plan, bounds, side, offset)
        bound = at([*map(bounds.free, lines), bounds.cut(lines[0])], y)
        for barrier in (event for event in own.events if event.is_barrier):
            assert (abs(own.half(barrier, side, z)) <= bound * float(bounds.tilt(barrier.place)) + NOISE).all()


def test_a_density_that_reaches_its_bound_has_halves_within_theirs():
    """B·e^{cx} on either side of the barrier has the transform ±B/(z − c)."""
    plan, bounds = bounded(walk("corridor").seed)
    bounds.norm = arb(0)
    for side, offset in ((side, offset) for side in SIDES for offset in OFFSETS):
        lines, y, z = lines_of(plan, bounds, side, offset)
        assert (0.999 * float(bounds.killed) / abs(z - plan.contours.centre) <= at([bounds.cut(lines[0])], y)).all()


def test_a_lookbacks_residues_are_sources_of_density():
    """On each date the residue at the pole −1 adds level·e^{−rt}·E S_t/level·e^{−x} above the barrier."""
    times = [0.1, 0.25, 0.3, 0.6]
    case = market("fixed-lookback-call", "bs(sigma=0.2)", strike=105, schedule=[*times, 1], dividend=0)
    plan, bounds = bounded(seed_of(case))
    barriers = [event for event in plan.problems[0].timetable.events() if event.is_barrier]
    masses = [100 / float(bounds.tilt(event.place)) for event in barriers]
    assert len(masses) == len(times)
    assert sum(masses) * (1 - 1e-12) <= bounds.killed - bounds.norm * len(times)
    bounds.killed = bounds.norm = arb(0)
    for side in SIDES:
        lines, y, z = lines_of(plan, bounds, side, 1)
        assert (max(masses) / abs(z + 1) <= at([bounds.cut(lines[0])], y)).all()


@pytest.mark.parametrize("name", NAMES)
def test_the_transform_of_the_density_is_bounded(name):
    own = walk(name)
    plan, bounds = bounded(own.seed)
    for side, offset in ((side, offset) for side in SIDES for offset in OFFSETS):
        lines, y, z = lines_of(plan, bounds, side, offset)
        integrands = bounds.quadratures(plan, arb(1))[1].integrands
        bound = at(list(map(bounds.whole, lines)) if offset else [f.contour for f in integrands if f.side == side], y)
        for event in own.events:
            assert (abs(own.whole(event, side, z)) <= bound * float(bounds.tilt(event.place)) + NOISE).all()


@pytest.mark.parametrize("name", NAMES)
def test_the_payments_are_bounded(name):
    own = walk(name)
    plan, bounds = bounded(own.seed)
    for side, offset in ((side, offset) for side in SIDES for offset in OFFSETS):
        lines, y, z = lines_of(plan, bounds, side, offset)
        paid = sum(abs(own.paid(event, z)) * float(bounds.tilt(event.place)) for event in own.events)
        assert (paid <= at([bounds.paid(lines[0])], y)).all()


def test_cash_that_is_due_later_is_discounted():
    """A touch that pays at expiry leaves, at each barrier, a step of the size of the discount factor."""
    case = market("up-one-touch", barrier=120, schedule=[0.5], rate=-3, dividend=-3, rebate_at="expiry")
    plan, bounds = bounded(seed_of(case))
    (barrier,) = plan.problems[0].timetable.events()
    lines, y, z = lines_of(plan, bounds, 1, 0)
    assert (math.exp(1.5) * float(bounds.tilt(barrier.place)) / abs(z) <= at([bounds.paid(lines[0])], y) * 1.001).all()


@pytest.mark.parametrize(("step", "half_width"), [(0.002, 0.3), (0.05, 0.3), (0.5, 0.02), (4, 0.3)])
def test_the_cauchy_kernel_is_bounded(step, half_width):
    """From the edges of both strips, and from the nodes between those of the target's own contour."""
    seed = walk("corridor").seed
    plan, bounds = bounded(seed, contours=replace(seed.contours, angle=0.35, half_width=half_width))
    angle, width, y = plan.contours.angle, plan.contours.half_width, np.linspace(-12, 12, 481)
    targets = np.sinh(y + 1j * angle)
    edges = [y + 1j * (side * angle + edge * width) for side in SIDES for edge in (-1, 1)]
    for source in (*edges, y - 1j * angle):
        assert (
            abs(np.cosh(source)[:, None] / (np.sinh(source)[:, None] - targets)) / (2 * math.pi)
        ).max() <= bounds.kernel(step)
    beside = y + step / 2 + 1j * angle
    assert (abs(np.cosh(beside) / (np.sinh(beside) - targets)) / (2 * math.pi)).max() <= bounds.kernel(step)


@pytest.mark.parametrize(("step", "reach"), [(0.3, 4), (0.02, 1.2)])
def test_the_rule_on_the_payments_errs_within_its_term(step, reach):
    """A European under two models has no barrier, and so no other error."""
    model = "0.5: bs(sigma=0.2); 1: bs(sigma=0.3)"
    plan, bounds = bounded(seed_of(market("european-call", model, strike=110)), **grid_of(step, reach))
    truth = value(market("european-call", f"bs(sigma={math.sqrt(0.065)!r})", strike=110), engine="double").value
    constants = sum(
        float(c) * math.exp(x) for c, x in reduce_case(market("european-call", model, strike=110)).constants
    )
    error = abs(float(enclose_march(plan, bounds.tilt, lambda share: None).value) + constants - float(truth))
    (payments,) = bounds.quadratures(plan, arb(0))
    assert 1e-8 < error <= error_of(payments, plan)


@pytest.mark.parametrize(("step", "reach"), [(0.15, 4), (0.02, 1.5)])
def test_the_cauchy_sums_of_the_density_err_within_their_term(step, reach):
    """On the only barrier's date λ is the free term on L⁻, whose Cauchy integral is μ⁺ on L⁺."""
    own = walk("one date")
    plan, bounds = bounded(own.seed, **grid_of(step, reach))
    barrier, mass = own.events[-1], 1e9
    targets = plan.grid(1, plan.counts.inner).nodes(DOUBLES)[0]
    z, weights = plan.grid(-1, plan.counts.inner).alternate().nodes(DOUBLES)
    summed = (own.whole(barrier, -1, z) * weights) @ (1 / (z[:, None] - targets))
    error = abs(summed - own.half(barrier, 1, targets)).max() / float(bounds.tilt(barrier.place))
    _, values = bounds.quadratures(plan, arb(mass))
    assert 1e-7 < error <= error_of(values, plan) / mass


def test_principal_values_are_summed_at_twice_the_step():
    """Their error falls no faster than that of a rule over every other node, which it bounds."""
    own = walk("one date")
    plan, bounds = bounded(own.seed, **grid_of(0.08, 6))
    _, values = bounds.quadratures(plan, arb(1))
    grid = plan.grid(-1, plan.counts.inner)
    # A function with the same Hardy norm and a pole just outside the strip.
    pole = 1j * grid.half_width * 1.001
    y = 2 * plan.step * np.arange(-(10**5), 10**5)
    error = abs(2 * plan.step * (1 / (y * y - pole * pole) ** 2).sum() - math.pi / (2 * abs(pole) ** 3))
    edge = np.linspace(-2, 2, 400_001) + 1j * grid.half_width
    norm = 2 * abs(1 / (edge * edge - pole * pole) ** 2).sum() * 1e-5
    assert error > 1e-8
    assert error / norm * float(values.hardy_norm * values.carry(arb(0))) <= error_of(values, plan)


def test_the_march_measures_its_mass():
    """At the only barrier, F is the payoff carried over one period."""
    own = walk("one date")
    plan, bounds = bounded(own.seed, **grid_of(0.05, 4))
    payoff, barrier = own.events
    z, weights = plan.grid(1, plan.counts.inner).nodes(DOUBLES)
    mass = abs(own.paid(payoff, z) * own.carry(payoff.place, barrier.place, z)) @ abs(weights)
    measured = enclose_march(plan, bounds.tilt, lambda share: None).mass
    assert float(measured) == pytest.approx(mass * own.carry(barrier.place, own.today, plan.contours.centre), rel=1e-10)


@pytest.mark.parametrize("name", NAMES)
def test_a_move_at_every_node_costs_at_most_the_rounding_weight(name):
    own = walk(name)
    plan, bounds = bounded(own.seed, **grid_of(0.05, math.asinh(400 / own.seed.contours.scale)))
    for event in own.events:
        rules = ((side, *plan.grid(side, plan.counts.inner).nodes(DOUBLES)) for side in SIDES)
        worth = max(abs(own.whole(event, side, z)) @ abs(weights) for side, z, weights in rules)
        assert worth <= bounds.rounding_weight(plan) * bounds.tilt(event.place)


def test_without_barriers_a_move_reaches_the_start_alone():
    case = market("european-put", "0.5: bs(sigma=0.2); 1: bs(sigma=0.3)", strike=100)
    plan, bounds = bounded(seed_of(case), **grid_of(0.05, 5))
    (payoff,) = plan.problems[0].timetable.events()
    lag = 0.03 - 0.065 / 2
    z, weights = plan.grid(1 if lag > 0 else -1, plan.counts.inner).nodes(DOUBLES)
    worth = abs(np.exp(0.065 * z * z / 2 - 0.05 - lag * z)) @ abs(weights)
    assert worth <= bounds.rounding_weight(plan) * bounds.tilt(payoff.place)


def test_the_dropped_radii_cover_the_moves_to_midpoints():
    own = walk("corridor")
    plan, bounds = bounded(own.seed, **grid_of(0.1, 4))
    coarse, fine = (enclose_march(replace(plan, bits=bits), bounds.tilt, lambda share: None) for bits in (24, 120))
    assert Fraction(1, 10**9) < float(abs(coarse.value.mid() - fine.value))
    assert abs(coarse.value.mid() - fine.value) <= coarse.dropped * bounds.rounding_weight(plan)


@pytest.mark.parametrize("shape", [(0.4, 0.38), (0.5, 0.1), (0.15, 0.02), (1.2, 0.3)])
def test_the_gap_separates_the_lines(shape):
    """A line keeps b·gap·cosh y from the centre's vertical, and an edge as much from its contour."""
    seed = seed_of(market("up-and-out-call", MODELS[4], strike=100, barrier=120, schedule=[0.3, 1]))
    contours = replace(seed.contours, angle=shape[0], half_width=shape[1])
    bounds = DensityBounds(replace(seed, contours=contours), Layout(seed.problems[0].timetable))
    y = np.linspace(-6, 6, 1201)
    inner, contour, outer = (np.sinh(y + 1j * (shape[0] + edge * shape[1])) for edge in OFFSETS)
    distances = [inner.imag, *(abs(edge[:, None] - contour).min(axis=1) for edge in (inner, outer))]
    assert min((own / np.cosh(y)).min() for own in distances) >= float(bounds.gap) * (1 - 1e-12)


@pytest.mark.parametrize(("name", "stretch"), [("crowded", 1), ("one date", 8)])
def test_a_density_that_reaches_its_bound_has_a_transform_within_its_own(name, stretch):
    """If it were B·e^{cx} at every barrier, then μ = B/(z − c), and the first piece's λ would be their sum."""
    own = walk(name)
    shape = own.seed.contours
    contours = replace(shape, centre=shape.centre * stretch, scale=shape.scale * stretch, half_width=0.8 * shape.angle)
    plan, bounds = bounded(own.seed, contours=contours, **grid_of(0.05, 2))
    bounds.killed, piece, centre = arb(1e40), own.events[0], contours.centre
    places = [barrier.place for barrier, side in own.seen[piece.number] if barrier and side == 1]

    def largest(z):
        return abs(
            1e40 / (z - centre) * sum(own.carry(piece.place, p, z) / own.carry(piece.place, p, centre) for p in places)
        )

    lines, y, z = lines_of(plan, bounds, 1, 0)
    assert (largest(z) <= at(list(map(bounds._whole, lines)), y)).all()
    z, weights = plan.grid(1, plan.counts.inner).nodes(DOUBLES)
    assert 0 < largest(z) @ abs(weights) <= bounds.rounding_weight(plan)


def test_the_dropped_radii_are_counted_with_their_tilt():
    """A vector with known radii is carried. At the nodes they are dropped and counted, and at the pole they stay."""
    case = market("fixed-lookback-call", strike=140, schedule=[0.3, 0.6, 1], rate=-2)
    plan, _ = bounded(seed_of(case), **grid_of(0.5, 2))
    first, second = (event.place for event in list(plan.problems[0].timetable.events())[-2:])
    kernel = MeasuringKernel(plan, lambda place: arb(1000 * place.date), lambda share: None)
    vector = np.array([acb(1)] * (plan.counts.inner // 2 - 1) + [acb(arb(1, 0.25))] * 2)
    moved = kernel.moved(1, vector, first, second)
    assert kernel.dropped >= 0.25 * 1000 * first.date
    assert moved[-2].rad() < 1e-12 * abs(moved[-2])
    assert moved[-1].rad() > 0.19 * abs(moved[-1].mid())
