"""The lists of mutants keep up with the source, the tests and the docs."""

from collections import Counter

from tests.mutation.lists import all_mutants, excused, file_of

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
