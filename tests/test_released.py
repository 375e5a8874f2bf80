"""What earlier releases stored, and programs written against them, keep working."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
RELEASES = sorted((ROOT / "tests" / "data" / "released").iterdir())


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_a_users_program_opens_the_gold_files_the_journal_and_the_pickle(release, tmp_path):
    folder = shutil.copytree(release, tmp_path / release.name)
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    run = subprocess.run([sys.executable, "program.py"], cwd=folder, env=environment, capture_output=True, text=True)
    assert (run.returncode, run.stdout, run.stderr) == (0, "the released program passes\n", "")
