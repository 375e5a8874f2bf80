"""A user's pricing function: loading it, and calling it for a case.

The function is given the fields that its signature names, as keyword arguments of plain types; with **kwargs, every
field of the case. It may also name a model's parameters (`sigma`), use the usual names of fields (`S0`, `K`, `T`), or
take the whole Case as `case`. One that names `times` gets the monitoring times in years, however the case gives them.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from reference.errors import InputError
from verify.pricers.answers import Declined, Lost, PricerError
from verify.pricers.child import ChildPricer
from verify.pricers.loading import OWN_PACKAGES, load_function, split_target
from verify.pricers.local import Pricer

__all__ = ["DEFAULT_TIMEOUT", "AnyPricer", "Declined", "Lost", "Pricer", "PricerError", "load_pricer", "opened"]

AnyPricer: TypeAlias = Pricer | ChildPricer
#: Seconds for one case.
DEFAULT_TIMEOUT = 300


def load_pricer(target: str) -> Pricer:
    """The function that `target` names, in this process. The current directory is importable."""
    return Pricer(load_function(target), target)


@contextmanager
def opened(pricer: Callable[..., object] | str, timeout: float | None, has_text: bool = True) -> Iterator[AnyPricer]:
    """A name is loaded in a child process, with `timeout` seconds for each case; 0 is no limit.

    Without a timeout, two kinds stay here: a module that the caller has imported, and so may have set up, and any
    function for cases without `has_text`, whose models cannot be sent.
    """
    if timeout is not None and not (isinstance(timeout, int | float) and timeout >= 0):
        raise InputError("timeout", f"must be a number of seconds, or 0 for no limit, not {timeout!r}")
    if timeout is not None and not (isinstance(pricer, str) and has_text):
        raise InputError(
            "timeout", "needs a child process; name the pricer as 'module:function', and write models as text"
        )
    if not isinstance(pricer, str):
        yield Pricer(pricer)
        return
    source = split_target(pricer)[0]
    if timeout is None and (not has_text or (source in sys.modules and source.split(".")[0] not in OWN_PACKAGES)):
        yield load_pricer(pricer)
        return
    child = ChildPricer(pricer, DEFAULT_TIMEOUT if timeout is None else timeout or math.inf)
    try:
        yield child
        child.close()
    finally:
        child.close(0)
