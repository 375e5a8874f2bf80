"""Gold values in bulk: computed in parallel, kept as they finish, and written with their provenance."""

from verify.gold.output import GoldFile, gold_file
from verify.gold.rows import GoldRow
from verify.gold.run import gold_values

__all__ = ["GoldFile", "GoldRow", "gold_file", "gold_values"]
