"""From a case to integrals: the table of contracts, and the canonical problems to which they reduce."""
