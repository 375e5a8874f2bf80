"""CPU time of one call, with nothing cached from the call before."""

from __future__ import annotations

import time
from collections.abc import Callable

from reference.arithmetic.exact import _read_text
from reference.models import read_model
from reference.planning.samples import cached_samples


def seconds(work: Callable[[], object], budget: float = 0.5) -> float:
    """The least CPU time over as many calls as fit in `budget` seconds, and at least one."""
    times: list[float] = []
    while not times or sum(times) < budget:
        read_model.cache_clear()
        _read_text.cache_clear()
        cached_samples.cache_clear()
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def in_turn(*works: Callable[[], object], rounds: int, budget: float) -> list[float]:
    """The `seconds` of each work. They take turns, so that a change in the machine's speed meets them all."""
    turns = [[seconds(work, budget) for work in works] for _ in range(rounds)]
    return list(map(min, zip(*turns, strict=True)))


def show(duration: float) -> str:
    return f"{duration * 1e3:.3g} ms" if duration < 0.9995 else f"{duration:.3g} s"


def ratio(number: float) -> str:
    """To three digits, and never with an exponent."""
    return f"{float(f'{number:.3g}'):,g}×"


def table(title: str, *header: str) -> None:
    """Start a Markdown table."""
    print(f"\n### {title}\n")
    row(*header)
    print("|" + "---|" * len(header))


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
