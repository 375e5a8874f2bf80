"""From a case to its canonical problems.

With s = +1 for a barrier or a maximum above and s = −1 for one below, the price is S·e^{sx}. The transform of
1{x ≤ a} is e^{az}/z; passing below the pole instead gives −1{x > a}.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from reference.case import Case
from reference.errors import AccuracyError
from reference.reducing.problem import Claim, Problem, Shift, Term, Walk

_NO_SHIFT = Shift()
_NOW = Fraction(0)


def reduce_case(case: Case) -> Claim:
    """The claim whose value is the case's price, delta or gamma."""
    if case.contract == "exchange":
        raise AccuracyError("the exchange option is estimated or confirmed, but not proved; use value --confirm")
    if case.contract == "joint-cdf":
        return _joint_cdf(case)
    if "lookback" in case.contract:
        return _lookback(case)
    if case.contract.startswith("european"):
        return _european(case)
    return _barrier(case)


def _joint_cdf(case: Case) -> Claim:
    """P(x₁ + X_n ≤ a₁, max(x₂, x₁ + max X) ≤ a₂)."""
    assert case.a1 is not None and case.a2 is not None
    height, level = case.a2 - case.x1, min(case.a1, case.a2) - case.x1
    walk = Walk(case.model, case.maturity, case.dates, _NOW, case.mu, martingale=False)
    if case.x2 > case.a2 or (height < 0 and case.monitor_start) or _crosses_at_once(walk, height):
        return Claim()
    payoff = Term(Shift(height - level), (-1,), (0,))
    return Claim((_problem(walk, (Term(Shift(-level), (1,), (0,)),), _start(Shift(-height)), (payoff,)),))


def _european(case: Case) -> Claim:
    walk = replace(_market_walk(case, 1), dates=1)
    vanilla = replace(_kink(case, 1), below=case.contract.endswith("call"))
    return Claim((_differentiate(case, Problem(walk, (vanilla,))),))


def _barrier(case: Case) -> Claim:
    """Barriers and touches. A one-touch is a knock-out's rebate of 1, and a no-touch a knock-in's."""
    assert case.spot is not None and case.barrier is not None
    sign = 1 if case.contract.startswith("up") else -1
    knocks_in = "-in-" in case.contract or "no-touch" in case.contract
    rebate = Fraction(1) if case.strike is None else case.rebate
    walk, back = _market_walk(case, sign), _shift_to(case.barrier, case.spot, sign)
    distance = back.ratio.denominator - back.ratio.numerator
    if (distance <= 0 and case.monitor_start) or _crosses_at_once(walk, distance):
        if knocks_in:
            return Claim() if case.strike is None else _european(case)
        return Claim(constants=((rebate, _NOW),) if case.quantity == "price" else ())

    european, payoff = ((), ()) if case.strike is None else _option_terms(case, back, sign, knocks_in)
    problems = []
    if rebate and knocks_in:
        european, payoff = (*european, Term(back, (rebate,), (0,))), (*payoff, Term(_NO_SHIFT, (-rebate,), (0,)))
    elif rebate:
        beyond, digital = Term(back, (-rebate,), (0,), below=True), Term(_NO_SHIFT, (rebate,), (0,))
        problems.append(_problem(replace(walk, accruing=bool(case.rate)), (beyond,), _start(back), (digital,)))
    problems.append(_problem(walk, european, _start(back), payoff))
    return Claim(tuple(_differentiate(case, problem) for problem in problems if problem.european or problem.start))


def _option_terms(case: Case, back: Shift, sign: int, knocks_in: bool) -> tuple[tuple[Term, ...], tuple[Term, ...]]:
    """G and W for a barrier call or put. Out = E[payoff; below the barrier] − I, and in = European − out."""
    assert case.spot is not None and case.strike is not None and case.barrier is not None
    kink, strike_from_barrier = _kink(case, sign), _shift_to(case.strike, case.barrier, sign)
    strike_is_live = strike_from_barrier.ratio.numerator > strike_from_barrier.ratio.denominator
    pays_away_from_barrier = case.contract.endswith("put") == (sign > 0)
    out: tuple[Term, ...]
    rest: tuple[Term, ...]
    live: tuple[Term, ...] = (Term(strike_from_barrier, kink.numerator, kink.poles),) if strike_is_live else ()
    if pays_away_from_barrier == strike_is_live:
        out, rest = ((kink,), ()) if strike_is_live else ((), (replace(kink, below=True),))
    else:
        # The payoff jumps at the barrier. This term is s(K − S·e^{sx})·1{x < h}.
        cut = Term(back, (case.strike, sign * (case.strike - case.barrier)), kink.poles)
        if pays_away_from_barrier:
            out, rest, live = (cut,), (kink, -cut), (replace(cut, shift=_NO_SHIFT),)
        else:
            out, rest, live = (kink, -cut), (replace(cut, below=True),), (*live, -replace(cut, shift=_NO_SHIFT))
    return (rest, live) if knocks_in else (out, tuple(-term for term in live))


def _lookback(case: Case) -> Claim:
    """Each lookback is a constant, a forward, and an option on the extremum struck at some level."""
    assert case.spot is not None
    sign = 1 if case.contract in ("floating-lookback-put", "fixed-lookback-call") else -1
    walk, farther = _market_walk(case, sign), max if sign > 0 else min
    running = case.running_max if sign > 0 else case.running_min
    follows_spot = running is None and (case.monitor_start or case.dates is None)
    if running is None and not follows_spot and case.strike is None:
        return _floating_lookback_from_first_date(case, walk)
    extremum = case.spot if follows_spot else running
    level = farther(x for x in (extremum, case.strike) if x is not None)
    discount = -case.rate * case.maturity

    if follows_spot and level == case.strike == case.spot and (case.quantity, case.dates) != ("delta", None):
        _refuse_derivative_at_kink(case)
    # The price is spot·c − strike·e^{−rT} if the level moves with the spot. Under continuous monitoring the same
    # holds for delta when the level merely equals the spot, since the extremum leaves it at once.
    homogeneous = level == case.spot and (follows_spot or (case.dates is None and case.quantity == "delta"))
    option = _extremum_option(walk, case.spot, level)
    constants = [_linear_in_spot(case, -sign, -case.dividend * case.maturity)] if case.strike is None else []
    if homogeneous:
        constants.append(_linear_in_spot(case, sign, discount))
    elif case.quantity == "price":
        constants.append((sign * level, discount))
    if case.strike is not None and case.quantity == "price":
        constants.append((-sign * case.strike, discount))
    problems = _homogeneous(case, option) if homogeneous else (_differentiate(case, option),)
    return Claim(problems, tuple(constants))


def _floating_lookback_from_first_date(case: Case, walk: Walk) -> Claim:
    """With time 0 left out, the extremum is the first step times the extremum over the other n − 1 dates."""
    assert case.spot is not None and case.dates is not None
    if case.dates == 1:
        return Claim()
    rest = case.maturity - walk.interval
    rate = case.rate + case.dividend * walk.interval / rest
    option = _extremum_option(replace(walk, maturity=rest, dates=case.dates - 1, rate=rate), case.spot, case.spot)
    forward = _linear_in_spot(case, -walk.sign, -case.dividend * case.maturity)
    return Claim(_homogeneous(case, option), (forward, _linear_in_spot(case, walk.sign, -rate * rest)))


def _extremum_option(walk: Walk, spot: Fraction, level: Fraction) -> Problem:
    """E s(S·e^{s·max x} − level)₊ = S ∫_κ^∞ e^{sh}·P(max x > h) dh, with S·e^{sκ} = level."""
    shift, sign = _shift_to(level, spot, walk.sign), walk.sign
    european = Term(shift, (level,), (0, -sign), below=True)
    start = Term(shift, (-level,), (-sign,), below=True)
    problem = _problem(walk, (european,), (start,), (Term(_NO_SHIFT, (1,), (0,)),))
    return replace(problem, is_moment_of_maximum=level == spot and bool(problem.start))


def _refuse_derivative_at_kink(case: Case) -> None:
    if case.quantity != "price":
        raise AccuracyError(
            f"this lookback has no {case.quantity}: with the strike at the spot, the derivatives from the left and "
            "from the right differ. Move the strike or the spot, or give the running extremum"
        )


def _linear_in_spot(case: Case, factor: int, exponent: Fraction) -> tuple[Fraction, Fraction]:
    """The price, delta or gamma of factor·spot·e^exponent."""
    assert case.spot is not None
    return factor * {"price": case.spot, "delta": Fraction(1), "gamma": Fraction(0)}[case.quantity], exponent


def _homogeneous(case: Case, problem: Problem) -> tuple[Problem, ...]:
    """The price, delta or gamma of a problem whose value is proportional to the spot."""
    assert case.spot is not None
    if case.quantity == "gamma":
        return ()
    return (problem if case.quantity == "price" else _weighted(problem, (1 / case.spot,)),)


def _differentiate(case: Case, problem: Problem) -> Problem:
    """The spot enters only as e^{−sz·ln S}, so delta is a factor −sz/S and gamma a factor sz(sz + 1)/S²."""
    if case.quantity == "price":
        return problem
    assert case.spot is not None
    sign, spot = problem.walk.sign, case.spot
    factor = (0, -sign / spot) if case.quantity == "delta" else (0, sign / spot**2, 1 / spot**2)
    return replace(_weighted(problem, factor), is_moment_of_maximum=False)


def _weighted(problem: Problem, polynomial: tuple[Fraction | int, ...]) -> Problem:
    factor = Term(_NO_SHIFT, polynomial)
    european, start = (tuple(term * factor for term in terms) for terms in (problem.european, problem.start))
    return replace(problem, european=european, start=start)


def _crosses_at_once(walk: Walk, distance: Fraction | int) -> bool:
    """Whether a continuously monitored path is beyond the barrier at once. Only the sign of `distance` counts."""
    if walk.dates is not None or distance > 0:
        return False
    if distance == 0 and walk.model.order < 1 and (walk.drift_dominates or not walk.model.stable_in_doubles):
        raise AccuracyError(
            "a path of finite variation that starts on the barrier may or may not cross it at once; "
            "move the start, or monitor on discrete dates"
        )
    return True


def _problem(walk: Walk, european: tuple[Term, ...], start: tuple[Term, ...], payoff: tuple[Term, ...]) -> Problem:
    return Problem(walk, european, start, payoff) if payoff and walk.dates != 1 else Problem(walk, european)


def _market_walk(case: Case, sign: int) -> Walk:
    return Walk(case.model, case.maturity, case.dates, case.rate, case.rate - case.dividend, True, sign)


def _shift_to(level: Fraction, origin: Fraction, sign: int) -> Shift:
    """−x, where origin·e^{sx} = level."""
    return Shift(0, origin / level if sign > 0 else level / origin)


def _start(shift: Shift) -> tuple[Term]:
    return (Term(shift, (1,), below=True),)


def _kink(case: Case, sign: int) -> Term:
    """(s(K − S·e^{sx}))₊; below the poles, the opposite option."""
    assert case.spot is not None and case.strike is not None
    return Term(_shift_to(case.strike, case.spot, sign), (case.strike,), (0, -sign))
