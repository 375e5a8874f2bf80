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

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Literal, TypeAlias

from reference.arithmetic import Arithmetic, Value
from reference.reducing.market import paper_model, stationary_monitoring
from reference.reducing.problem import Claim, Problem, Summand
from reference.reducing.tilting import Tilted, Weight
from reference.reducing.transforms import Shift, Term
from reference.reducing.walk import Walk
from reference.terms.monitoring import EvenDates

if TYPE_CHECKING:
    from reference.case import Case
    from reference.reducing.contracts import Contract

Form: TypeAlias = Literal["A", "B"]
_Weighted: TypeAlias = tuple[Summand, Weight]


@dataclass(frozen=True)
class Crossing(Summand):
    """The integral over the barrier, under the walk tilted by β. With η = iw on L⁻ and ξ = iz on L⁺, and in the
    notation of `reference.methods.wiener_hopf`, its Z-transform is

        (1/4π²) ∫∫ e^{gap·w}·gF⁻(w)·U(z)·bracket(w, z)/((z − w)(z − β)) dη dξ,

        Form A:  U = D(0)·gF⁺,  bracket = e^{−β·depth}/(w − β + 1) − e^{−depth·z}/(w − kz)
        Form B:  U = 1/F⁻,      bracket =                          − e^{−depth·z}/(w − kz)

    Here k = 1 − 1/β, gap = x₂ − x₁ and depth = k·x₂. The tilt puts the fixed point of the pole w = kz at 0, so that
    contours centred there never meet it. L⁺ passes below the pole z = β.
    """

    form: Form
    power: Fraction
    gap: Fraction
    depth: Fraction

    @property
    def size(self) -> float:
        return 1.0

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


def reduce_exchange(contract: Contract, case: Case) -> Claim:
    """Form A, with Form B for a second computation."""
    return replace(exchange_claim(case, "A"), alternative=exchange_claim(case, "B"))


def exchange_claim(case: Case, form: Form) -> Claim:
    """Digitals and a crossing, each under its own Esscher transform and with its own weight."""
    assert case.power is not None
    power, x1, x2, one = case.power, case.x1, max(case.x2, Fraction(0)), Fraction(1)
    model, monitoring = paper_model(case), stationary_monitoring(case)
    plain = Walk(model, EvenDates(case.maturity, 1), Fraction(0), case.mu, martingale=False)

    def weight(name: str, tilt: Fraction, level: Fraction) -> Weight:
        return Weight(name, model, tilt, level, level + case.maturity * case.mu * tilt, case.maturity)

    def digitals(name: str, tilt: Fraction, level: Fraction, *signs_and_strikes: tuple[int, Fraction]) -> _Weighted:
        terms = (Term(Shift(x1 - strike), (-sign,), (0,), below=True) for sign, strike in signs_and_strikes)
        walk = replace(plain, model=Tilted(base=model, tilt=tilt)) if tilt else plain
        return Problem(walk, tuple(terms)), weight(name, tilt, level)

    parts = [digitals("power", power, power * x1, (1, x2 / power))]
    if form == "B":
        parts.append(digitals("strike", Fraction(0), x2, (-1, x2 / power)))
    else:
        parts.append(digitals("price", one, x1, (-1, x2)))
        if x2:
            parts.append(digitals("strike", Fraction(0), x2, (-1, x2 / power), (1, x2)))
    if form == "B" or monitoring.interval < case.maturity:
        walk = replace(plain, model=Tilted(base=model, tilt=power, ceiling=float(power) / 2), monitoring=monitoring)
        parts.append((Crossing(walk, form, power, x2 - x1, x2 - x2 / power), weight(f"form {form}", power, power * x1)))
    problems, weights = zip(*parts, strict=True)
    return Claim(problems, weights=weights, formula=f"form {form}")
