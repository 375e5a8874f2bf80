"""The exchange option V = E(e^{βx} − e^m)₊, with x = x₁ + X_n and m = max(x₂, x₁ + max X), in its two forms.

Nothing is paid while m < 0, so x₂ counts as max(x₂, 0). Then the payoff is

    (e^{βx} − e^{x₂})₊ − ∫_{x₂}^∞ e^h·1{x > h/β, m > h} dh:

a call on the power, less barrier options summed over their barrier h. Form B is just that. Form A first takes out the
paths that end above h, which leaves

    V = E(e^{βx} − e^{x₂})₊ − E(e^x − e^{x₂})₊ − ∫_{x₂}^∞ e^h·P(h/β < x ≤ h, m > h) dh.

The calls are digitals of tilted walks. The integral over h is done in closed form under the Wiener–Hopf integrals,
and gives the `Crossing`.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

from reference.arithmetic import Arithmetic, Value
from reference.errors import AccuracyError
from reference.reducing.market import paper_model, stationary_monitoring
from reference.reducing.monitoring import EvenDates, Stationary
from reference.reducing.problem import Claim, Problem
from reference.reducing.tilting import Tilted
from reference.reducing.transforms import Shift, Term
from reference.reducing.walk import Walk

if TYPE_CHECKING:
    from reference.case import Case
    from reference.reducing.contracts import Contract

Form: TypeAlias = Literal["A", "B"]


@dataclass(frozen=True)
class Crossing:
    """The integral over the barrier, under the walk tilted by β. With η = iw on L⁻ and ξ = iz on L⁺, and in the
    notation of `reference.methods.wiener_hopf`, its Z-transform is

        (1/4π²) ∫∫ e^{gap·w}·gF⁻(w)·U(z)·bracket(w, z)/((z − w)(z − β)) dη dξ,

        Form A:  U = D(0)·gF⁺,  bracket = e^{−β·depth}/(w − β + 1) − e^{−depth·z}/(w − kz)
        Form B:  U = 1/F⁻,      bracket =                          − e^{−depth·z}/(w − kz)

    Here k = 1 − 1/β, gap = x₂ − x₁ and depth = k·x₂. The tilt puts the fixed point of the pole w = kz at 0, so that
    contours centred there never meet it. L⁺ passes below the pole z = β.
    """

    walk: Walk
    form: Form
    power: Fraction
    gap: Fraction
    depth: Fraction

    @property
    def slope(self) -> Fraction:
        """k."""
        return 1 - 1 / self.power

    def bracket_terms(self, ar: Arithmetic, w: Value, z: Value) -> list[Value]:
        """The terms that add up to the bracket."""
        terms = [ar.exp(z * -ar.number(self.depth)) / (z * ar.number(self.slope) - w)]
        return [*terms, self.barrier_term(ar, w)] if self.form == "A" else terms

    def barrier_term(self, ar: Arithmetic, w: Value) -> Value:
        """The term of Form A alone, from the payoff's jump at the barrier."""
        return ar.exp(-ar.number(self.power * self.depth)) / (w - ar.number(self.power - 1))


class Piece(NamedTuple):
    """`part` times the weight e^level·E exp(tilt·X_n)."""

    name: str
    part: Problem | Crossing
    tilt: Fraction
    level: Fraction


def reduce_exchange(contract: Contract, case: Case) -> Claim:
    raise AccuracyError("the exchange option is estimated or confirmed, but not proved; use value --confirm")


def pieces_of(case: Case, form: Form) -> list[Piece]:
    """The pieces whose sum is the case's value."""
    assert case.power is not None
    power, x1, x2, one = case.power, case.x1, max(case.x2, Fraction(0)), Fraction(1)
    model, monitoring = paper_model(case), stationary_monitoring(case)

    def digitals(name: str, tilt: Fraction, level: Fraction, *signs_and_strikes: tuple[int, Fraction]) -> Piece:
        terms = (Term(Shift(x1 - strike), (-sign,), (0,), below=True) for sign, strike in signs_and_strikes)
        walk = _walk(case, Tilted(base=model, tilt=tilt) if tilt else None, EvenDates(case.maturity, 1))
        return Piece(name, Problem(walk, tuple(terms)), tilt, level)

    pieces = [digitals("power", power, power * x1, (1, x2 / power))]
    if form == "B":
        pieces.append(digitals("strike", Fraction(0), x2, (-1, x2 / power)))
    else:
        pieces.append(digitals("price", one, x1, (-1, x2)))
        if x2:
            pieces.append(digitals("strike", Fraction(0), x2, (-1, x2 / power), (1, x2)))
    if form == "B" or monitoring.interval < case.maturity:
        walk = _walk(case, Tilted(base=model, tilt=power, ceiling=float(power) / 2), monitoring)
        pieces.append(Piece(f"form {form}", Crossing(walk, form, power, x2 - x1, x2 - x2 / power), power, power * x1))
    return pieces


def log_weight(ar: Arithmetic, case: Case, piece: Piece) -> Value:
    """level + T·(μθ − ψ₀(−iθ)), for the tilt θ."""
    exponent = ar.real(paper_model(case).exponent(ar, ar.i * -ar.number(piece.tilt)))
    return ar.number(piece.level + case.maturity * case.mu * piece.tilt) - exponent * ar.number(case.maturity)


def _walk(case: Case, tilted: Tilted | None, monitoring: Stationary) -> Walk:
    return Walk(tilted or paper_model(case), monitoring, Fraction(0), case.mu, martingale=False)
