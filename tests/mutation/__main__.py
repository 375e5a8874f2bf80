"""Check that the tests guard the proved bounds.

    python -m tests.mutation                     every mutant; this is `make mutate`
    python -m tests.mutation march "wedge: no"   those whose `module: name` holds one of these texts

lists.py describes the lists. The tests that they name are first run as they are, and must pass. Each mutant then gets
a forked child, which changes the code in its own memory and runs the mutant's tests again. Whatever the tests have
cached, such as plans and true values, is inherited; so they must not cache a bound.

The status is 1 if a mutant survives and the docs do not list it, is listed and does not survive, or is itself faulty.
"""

import os
import signal
import sys
import traceback
from collections import Counter

import pytest
from _pytest.runner import runtestprotocol

from tests.mutation.lists import ROOT, all_mutants, excused, file_of
from tests.mutation.patching import install, live_functions, module_of

KILLED, SURVIVED, FAULTY = 10, 11, 12
#: These show a slip in writing the mutant, and not a bound that is too low.
SLIPS = (NameError, TypeError, AttributeError)
MOST_SECONDS = 300


class Runner:
    """A plugin that takes over pytest's loop, so that imports and collection are paid for once."""

    def __init__(self, mutants):
        self.mutants, self.tally, self.failure = mutants, Counter(), None

    def pytest_runtest_makereport(self, call):
        self.failure = self.failure or call.excinfo

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session):
        if session.testsfailed:
            raise session.Interrupted("the tests could not be collected")
        tests = {mutant: _named(mutant.killers, session.items) for mutant in self.mutants}
        if failed := self._first_failure(dict.fromkeys(item for own in tests.values() for item in own)):
            pytest.exit(f"{failed.nodeid} does not pass without a mutant:\n{self.failure.getrepr(style='short')}", 1)
        for mutant in self.mutants:
            module_of(mutant)
        functions, listed = live_functions(), excused()
        for mutant, items in tests.items():
            if not (child := os.fork()):
                os._exit(self._try(mutant, items, functions))
            status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
            if status == KILLED:
                verdict = "KILLED THOUGH LISTED" if str(mutant) in listed else "killed"
            elif status == SURVIVED:
                verdict = "listed" if str(mutant) in listed else "SURVIVED"
            else:
                verdict = "FAULTY"
            self.tally[verdict] += 1
            print(f"{verdict:9} {mutant}", flush=True)
        return True

    def _first_failure(self, items):
        for item in items:
            runtestprotocol(item, log=False)
            if self.failure:
                return item
        return None

    def _try(self, mutant, items, functions):
        signal.alarm(MOST_SECONDS)
        try:
            install(mutant, functions)
            if not self._first_failure(items):
                return SURVIVED
            if self.failure.errisinstance(SLIPS):
                raise self.failure.value
        except BaseException:
            traceback.print_exc(limit=-2)
            return FAULTY
        return KILLED


def _named(killers, items):
    found = []
    for killer in killers:
        own = [item for item in items if item.name.startswith(killer) and killer.split("[")[0] == item.originalname]
        found += own or pytest.exit(f"no test is called {killer}", 1)
    return found


def main(filters):
    mutants = [mutant for mutant in all_mutants() if not filters or any(text in str(mutant) for text in filters)]
    if not mutants:
        sys.exit(f"no mutant's module or name holds any of {filters}")
    files = sorted({str(file_of(killer)) for mutant in mutants for killer in mutant.killers})
    runner = Runner(mutants)
    options = ["-qq", "-s", "-m", "", "--tb=line", "-p", "no:cacheprovider", "--rootdir", str(ROOT)]
    status = pytest.main([*options, *files], [runner])
    print(f"{len(mutants)} mutants:", ", ".join(f"{count} {verdict}" for verdict, count in runner.tally.items()))
    return int(bool(status) or runner.tally["killed"] + runner.tally["listed"] < len(mutants))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
