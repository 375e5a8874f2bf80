"""The option to exchange the running maximum for a power of the price. docs/exchange.md derives its formulas."""
