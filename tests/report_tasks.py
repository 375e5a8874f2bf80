"""Tasks for the tests of the report's runner. Worker processes import them by name."""

import os
from pathlib import Path


def logged(folder, number):
    with (Path(folder) / "calls").open("a") as calls:
        calls.write(str(number))
    return {"rows": [{"number": number, "process": os.getpid()}]}


def stopped_unless(path):
    if not Path(path).exists():
        raise KeyboardInterrupt
    return {"rows": [{"number": 0}]}


def dying():
    os._exit(1)
