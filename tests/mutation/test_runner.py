"""The lists of mutants keep up with the source, the tests and the docs; and the runner tells their fates apart."""

import subprocess
import sys
from collections import Counter

import pytest

from tests.mutation.lists import ROOT, all_mutants, excused, file_of

MUTANTS = all_mutants()


def test_every_mutant_applies_exactly_once_and_names_tests_that_exist():
    assert MUTANTS
    for mutant in MUTANTS:
        assert mutant.old != mutant.new and mutant.source(), mutant
        assert all(map(file_of, mutant.killers))


def test_names_are_distinct_and_the_docs_excuse_only_mutants_that_exist():
    names = Counter(map(str, MUTANTS))
    assert [name for name, count in names.items() if count > 1] == []
    assert excused() <= names.keys()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("new", "verdict", "status"),
    [("return (near +", "killed", 0), ("return 3 * (near +", "SURVIVED", 1), ("return two * (near +", "FAULTY", 1)],
)
def test_only_a_killed_mutant_passes_and_no_file_changes(new, verdict, status):
    mutant = next(own for own in MUTANTS if own.old == "return 2 * (near +")._replace(new=new)
    before = mutant.path.stat().st_mtime_ns
    program = (
        "import sys; import tests.mutation.__main__ as runner; from tests.mutation.lists import Mutant;"
        f"runner.all_mutants = lambda: [{mutant!r}]; sys.exit(runner.main([]))"
    )
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=ROOT)
    assert (run.stdout.split()[0], run.returncode) == (verdict, status)
    assert mutant.path.stat().st_mtime_ns == before
