"""The lists of mutants: each drops or weakens one term, factor or checked hypothesis of a proved bound.

The list `proving/march.txt` in this directory holds the mutants of `reference/proving/march.py`, and so on:

    # A comment.
    @ test_the_kept_part_is_bounded
    @ test_a_starved_integral_needs_its_term[outer
    no knocked-in term: free + per_norm * norm => free
    no check of the poles: require(pole < edge, => require(True,

Lines with `@` name the tests that should kill the mutants below them, up to the next such lines. A name is that of a
test function anywhere in tests/, and may go on with the beginning of its parameters' id. The tests run in that order,
until one fails, so put the quickest first.

A mutant is `name: old => new`. The old text must occur exactly once in the source, where any white space matches any
other, and lie inside a function or a module's constant. The new text may be empty, and \\n in it begins a line.

A mutant that no true quantity can expose is excused by a row in a table of docs/bounds.md, or of a page bounds-*.md:

    | `proving/march` | a name; another name | The reason. |
"""

import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).parent
ROOT = HERE.parent.parent


class Mutant(NamedTuple):
    module: str
    name: str
    old: str
    new: str
    killers: tuple[str, ...]

    def __str__(self):
        return f"{self.module}: {self.name}"

    @property
    def path(self):
        return ROOT / "reference" / f"{self.module}.py"

    def source(self):
        """The module's text with the change made."""
        pattern = r"\s+".join(map(re.escape, self.old.split()))
        text, count = re.subn(
            pattern, lambda match: self.new.replace(r"\n", "\n"), self.path.read_text(encoding="utf-8")
        )
        if count != 1:
            raise ValueError(f"{self}: the old text occurs {count} times")
        return text


def read_list(path):
    module, killers, is_heading = path.relative_to(HERE).with_suffix("").as_posix(), (), False
    for line in path.read_text(encoding="utf-8").splitlines():
        if line.startswith("@"):
            killers, is_heading = (*(killers if is_heading else ()), line[1:].strip()), True
        elif line.strip() and not line.startswith("#"):
            if not (killers and (parts := re.fullmatch(r"(.+?): (.+?) =>(.*)", line))):
                raise ValueError(f"{module}: expected `@ test` and then `name: old => new`, not {line!r}")
            yield Mutant(module, *(part.strip() for part in parts.groups()), killers)
            is_heading = False


def all_mutants():
    return [mutant for path in sorted(HERE.rglob("*.txt")) for mutant in read_list(path)]


def excused():
    """The survivors that the docs list, each as `module: name`."""
    pages = "\n".join(page.read_text(encoding="utf-8") for page in ROOT.glob("docs/bounds*.md"))
    rows = re.findall(r"^\| `(\w+/[\w/]+)` \| (.+?) \| .+ \|$", pages, re.MULTILINE)
    return {f"{module}: {name}" for module, names in rows for name in names.split("; ")}


@cache
def _test_files():
    files = {}
    for path in ROOT.glob("tests/**/test_*.py"):
        for name in re.findall(r"^def (test_\w+)", path.read_text(encoding="utf-8"), re.MULTILINE):
            files.setdefault(name, []).append(path)
    return files


def file_of(killer):
    """The file that holds this test."""
    files = _test_files().get(killer.partition("[")[0], [])
    if len(files) != 1:
        raise ValueError(f"{len(files)} files have the test {killer}")
    return files[0]
