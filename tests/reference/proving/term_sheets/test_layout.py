"""A timetable is made in doubles. One that is wrong must be refused."""

from dataclasses import replace

import pytest

from reference.arithmetic.balls import Unproved
from reference.proving.lines import Process
from reference.proving.term_sheets.density import DensityBounds
from reference.proving.term_sheets.layout import Layout
from reference.proving.term_sheets.tilt import Tilt
from reference.quadrature.contours import Contours
from reference.reducing.course import Place
from tests.proofs import MODELS, market
from tests.reference.proving.term_sheets.killed_density import seed_of
from tests.stored import agree
from verify import Case, value

pytestmark = pytest.mark.usefixtures("bound_precision")
STEPPED = market("up-and-out-call", MODELS[4], strike=100, dates=4, barrier="130 110 120 125")


def tampered(change, case=STEPPED):
    """The payoff's two pieces come first. The barriers at 120 and at 110 each drop one piece, and that at 130 none."""
    timetable = seed_of(case).problems[0].timetable
    events = [replace(event) for event in timetable.events()]
    timetable = replace(timetable, events=lambda: events, observations=list(timetable.observations))
    Layout(timetable)
    change(timetable, events)
    return timetable


def keeps_a_piece_beyond(timetable, events):
    events[3].dropped, events[2].is_dropped = 0, False


def drops_a_piece_inside(timetable, events):
    events[4].dropped, events[3].is_dropped = 1, True


def counts_a_dropped_piece(timetable, events):
    events[1].is_dropped = False


def leaves_out_a_kept_piece(timetable, events):
    events[4].is_dropped = True


def goes_forward_in_time(timetable, events):
    events[4].place = Place(3, events[4].place.level, 3)


def observes_on_the_wrong_contour(timetable, events):
    timetable.observations[:] = [own._replace(side=-own.side) for own in timetable.observations]


def observes_a_piece_twice(timetable, events):
    timetable.observations.extend(list(timetable.observations))


def has_two_starts(timetable, events):
    last = timetable.observations[-1]
    timetable.observations.append(last._replace(term=-last.term, numbers=()))


@pytest.mark.parametrize(
    "change",
    [
        keeps_a_piece_beyond,
        drops_a_piece_inside,
        counts_a_dropped_piece,
        leaves_out_a_kept_piece,
        goes_forward_in_time,
        observes_on_the_wrong_contour,
        observes_a_piece_twice,
        has_two_starts,
    ],
)
def test_a_wrong_timetable_is_refused(change):
    timetable = tampered(change)
    with pytest.raises(Unproved):
        Layout(timetable)


def test_a_payoff_out_of_order_is_refused():
    def swapped(timetable, events):
        events[0].place, events[1].place = events[1].place, events[0].place

    case = market("up-and-out-call", "0.5: bs(sigma=0.2); 1: bs(sigma=0.3)", strike=110, barrier=130, dates=1)
    timetable = tampered(swapped, case)
    with pytest.raises(Unproved, match="side"):
        Layout(timetable)


def test_a_start_with_a_pole_needs_barriers_on_one_side():
    def with_a_pole(timetable, events):
        timetable.observations[:] = [
            own._replace(term=replace(own.term, poles=(-1,))) for own in timetable.observations
        ]

    timetable = tampered(with_a_pole, market("double-no-touch", dates=3, lower=90, upper=110))
    with pytest.raises(Unproved, match="one side"):
        Layout(timetable)


def test_a_pole_in_a_strip_is_refused():
    seed = seed_of(STEPPED)
    with pytest.raises(Unproved, match="above all the poles"):
        DensityBounds(replace(seed, contours=Contours(1.0, 1.5, 0.5, 0.4)), Layout(seed.problems[0].timetable))


def test_a_centre_on_a_cut_is_refused():
    seed = seed_of(STEPPED)
    layout = Layout(seed.problems[0].timetable)
    with pytest.raises(Unproved, match="off the cuts"):
        Tilt(layout.course, layout.today, [Process(seed.walk)], 500.0)


def test_pieces_that_lie_exactly_at_the_start_keep_their_own_times():
    """Without a drift, the payoff's step stays at the start. On the first date Φ alone would not be integrable."""
    case = Case("joint-cdf", model=MODELS[4], maturity=1, schedule=[0.1, 0.45, 0.7, 1], a1=0, a2="0.1", mu=0)
    assert Layout(seed_of(case).problems[0].timetable).views[1] == [(0, 1, 1)]
    assert agree(value(case, digits=12, prove=True), value(case, engine="double"))
