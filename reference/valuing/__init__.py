"""From cases to results: batch, plan, sum, check, and state the error."""
