"""A user's function, called in this process."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from fractions import Fraction

from reference.case import Case
from verify.pricers.answers import Answer, Declined, PricerError, describe, read_answer
from verify.pricers.output import output_to_stderr
from verify.pricers.signature import Signature


class Pricer:
    """A user's function, callable on a Case. Raises InputError if it needs an argument that no case can give.

    Each call of the function is made inside `surrounding()`.
    """

    def __init__(
        self,
        function: Callable[..., object],
        name: str | None = None,
        surrounding: Callable[[], AbstractContextManager[object]] = nullcontext,
    ) -> None:
        self.function, self._surrounding = function, surrounding
        self.name: str = name or str(getattr(function, "__name__", type(function).__name__))
        self._signature = Signature(function, self.name)

    def __call__(self, case: Case) -> Fraction:
        return self.answer(case).price

    def answer(self, case: Case) -> Answer:
        """The function's numbers for `case`, exactly. Raises PricerError if it raises or returns anything else."""
        positional, keywords = self._signature.arguments(case)
        try:
            with output_to_stderr(), self._surrounding():
                return read_answer(self.function(*positional, **keywords))
        except PricerError:
            raise
        except NotImplementedError as error:
            raise Declined(f"the pricer raised {describe(error)}") from error
        except (Exception, SystemExit) as error:
            raise PricerError(f"the pricer raised {describe(error)}") from error

    def untold(self, case: Case) -> list[str]:
        """The terms of `case` for which the function has no argument."""
        return self._signature.untold(case)
