"""The search: explore at random, climb from the worst cases, confirm, and shrink."""

from __future__ import annotations

import heapq
import random
from collections import Counter, deque
from collections.abc import Callable, Sequence
from fractions import Fraction

from reference.arithmetic.exact import Number
from reference.case import TERM_SHEET_FIELDS
from reference.errors import InputError
from reference.models import Model, has_text
from verify.check.noise import DEFAULT_CONFIDENCE, multiple_for, read_confidence
from verify.check.quotes import Tolerance
from verify.pricer import AnyPricer, opened
from verify.probe.findings import Finding, ProbeResult, check_command
from verify.probe.shrinking import shrink
from verify.probe.space import Family, Point, families
from verify.probe.trials import Trial, Trials

_SHARE_EXPLORED = 0.6
_CLIMBERS = 3
#: After so many draws that bring no new case, a family or a climb is given up.
_PATIENCE = 25
#: A simpler case must keep this share of the worst discrepancy, so that it shows the same fault.
_SHARE_KEPT = Fraction(1, 10)
#: Each crash or hang costs a restart or the time limit. After so many the search ends, and after twice that, shrinking.
_MOST_LOST = 5
#: About the most cases that shrinking adds.
_SHRINKING = 300


def probe_pricer(
    pricer: Callable[..., object] | str,
    *,
    contract: str | None = None,
    model: Model | str | None = None,
    dates: Number | None = None,
    pays: str | None = None,
    seed: int = 0,
    cases: int = 400,
    atol: Number = "1e-8",
    rtol: Number = 0,
    progress: Callable[[int, int], None] | None = None,
    timeout: float | None = None,
    confidence: Number = DEFAULT_CONFIDENCE,
) -> ProbeResult:
    """Search about `cases` realistic cases for the one in which `pricer` is most wrong. A seed gives one search.

    `pricer` is a function, or its name as "module:function"; it declines a case by raising NotImplementedError.
    `contract` is a name, or "all" to add double barriers and digitals; `pays` makes the options digitals.
    `model` is a model's name, or a model whose parameters are then held fixed. A price is wrong if it differs from
    the true value by more than atol + rtol·|value|. progress(done, total) counts the cases. `timeout` and
    `confidence` are those of `check_prices`.
    """
    if not (isinstance(cases, int) and cases >= 1):
        raise InputError("cases", f"must be a whole number, at least 1, not {cases!r}")
    tolerance = Tolerance.read(atol, rtol)
    if not (tolerance.atol or tolerance.rtol):
        raise InputError("atol", "and rtol are both 0, which no pricer can meet; make one positive")
    space = families(contract, model, dates, pays)
    level = read_confidence(confidence)
    multiple = multiple_for(level, cases + _SHRINKING)
    with opened(pricer, timeout, not isinstance(model, Model) or has_text(model)) as function:
        _check_told(function, space)
        trials = Trials(function, tolerance, multiple)
        _search(trials, space, random.Random(seed), cases, progress)
        if not trials.tried:
            raise InputError("pricer", "declined every case; name a contract and a model that it supports")

        silent = next((t for t in trials.made if t.price is None and trials.confirm(t)), None)
        broken = _simplified(trials, silent, seed) if silent else None
        worst = simplest = None
        while (found := _confirmed_worst(trials)) is not worst:  # Shrinking may come upon a worse case.
            worst = found
            if not (found and found.fails):
                break
            simplest = _simplified(trials, found, seed)
        shown = [trial.reference.case for trial in (worst, simplest, broken) if trial and trial.fails]
        notes = []
        if untold := list(dict.fromkeys(field for case in shown for field in function.untold(case))):
            notes.append(f"the pricer has no argument for {', '.join(untold)}, so it never received those terms")
    if trials.is_noisy:
        notes.append(
            f"each price is allowed {float(multiple):g} standard errors more, for {100 * level:.9g}% confidence"
        )
    if trials.lost >= _MOST_LOST:
        notes.append(f"the search ended early, since the pricer crashed or timed out in {trials.lost} cases")

    def finding(trial: Trial | None) -> Finding | None:
        if trial is None:
            return None
        case, command = trial.reference.case, None
        if isinstance(pricer, str) and case.has_text:
            command = check_command(
                case, pricer, str(atol), str(rtol), timeout if "--timeout" in (trial.failure or "") else None
            )
        return Finding(case, trial.price, trial.failure, trial.reference, command)

    made = trials.made
    # A few cases without a reference value leave the verdict standing; the result counts them.
    decided = len(made) > trials.skipped and all(trial.passes for trial in made)
    verdict = "fail" if simplest or broken else "pass" if decided else "undecided"
    counts = trials.tried, sum(trial.fails for trial in made), trials.skipped, trials.declined
    return ProbeResult(verdict, seed, *counts, finding(worst), finding(simplest), finding(broken), tuple(notes))


def _check_told(pricer: AnyPricer, space: Sequence[Family]) -> None:
    """A pricer that never learns of a second barrier or a digital payoff would be blamed for pricing another trade."""
    for family in space:
        case = family.case(tuple(len(menu) - 1 for menu in family.menus.values()))
        if untold := [field for field in pricer.untold(case) if field in TERM_SHEET_FIELDS]:
            raise InputError(
                "pricer",
                f"{pricer.name} has no argument for {', '.join(untold)}, which these cases of {case.contract} set; "
                "add that to its signature, or probe other contracts",
            )


def _search(
    trials: Trials,
    space: Sequence[Family],
    generator: random.Random,
    cases: int,
    progress: Callable[[int, int], None] | None,
) -> None:
    """Visit the families in turn, so that each is seen; then move a little from one of the worst cases so far."""
    turns = deque(generator.sample(space, len(space)))
    visits: Counter[Family] = Counter()
    supported: set[Family] = set()
    leaders: list[Trial] = []
    stalled = 0
    while turns and (before := trials.tried) < cases and stalled < _PATIENCE * (len(space) + 10):
        if trials.lost >= _MOST_LOST:
            return
        if leaders and before >= _SHARE_EXPLORED * cases and stalled < _PATIENCE:
            leader = generator.choice(leaders)
            trial = trials.at(leader.family, leader.family.neighbour(leader.point, generator))
        else:
            family = turns.popleft()
            trial = trials.at(family, family.draw(generator))
            visits[family] += 1
            if trials.tried > before:
                supported.add(family)
            if family in supported or visits[family] < _PATIENCE or not supported:
                turns.append(family)
        stalled = 0 if trials.tried > before else stalled + 1
        if trial and trial.price is not None and not stalled:
            leaders = heapq.nlargest(_CLIMBERS, [*leaders, trial], key=lambda trial: trial.severity)
        if progress:
            progress(trials.tried, cases)


def _confirmed_worst(trials: Trials) -> Trial | None:
    """The worst priced trial, by the reference. Unless it fails, the reference settles every close call as well."""
    confirmed: list[Trial] = []
    for screened in sorted((t for t in trials.made if t.price is not None), key=lambda trial: -trial.severity):
        if not (confirmed and screened.passes) and (trial := trials.confirm(screened)):
            if trial.fails:
                return trial
            confirmed.append(trial)
    return max(confirmed, key=lambda trial: trial.severity, default=None)


def _simplified(trials: Trials, start: Trial, seed: int) -> Trial | None:
    """The plainest trial that fails as `start` does, by the reference."""

    def alike(trial: Trial | None) -> bool:
        if trial is None or not trial.fails or (trial.price is None) != (start.price is None):
            return False
        return trial.price is None or trial.severity >= start.severity * _SHARE_KEPT

    def fails(point: Point) -> bool:
        may_try = trials.lost < 2 * _MOST_LOST or trials.has(start.family, point)
        return may_try and alike(trials.at(start.family, point))

    for point in (shrink(start.point, fails, seed), start.point):
        if (screened := trials.at(start.family, point)) and alike(trial := trials.confirm(screened)):
            return trial
    return None
