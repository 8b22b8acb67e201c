"""Each engine of `sim` against `analytic`, with a report for each."""
