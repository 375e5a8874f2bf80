"""`python -m benchmarks [PART ...]` prints the tables of docs/performance.md, measured on one thread."""

from __future__ import annotations

import argparse
from importlib import import_module

from threadpoolctl import threadpool_limits

PARTS = (
    "rival",
    "earlier_release",
    "batches",
    "dense_matrices",
    "precision",
    "scaling",
    "guards",
    "term_sheets",
    "dominant_drift",
    "proof_cost",
    "check_rows",
    "gold_cores",
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)} (default: all)")
    chosen = parser.parse_args().parts or PARTS
    for part in chosen:
        if part not in PARTS:
            parser.error(f"{part} is not a part; choose from {', '.join(PARTS)}")
    for part in chosen:
        module = import_module(f"benchmarks.{part}")
        with threadpool_limits(1):
            module.main()


if __name__ == "__main__":
    main()
