"""The calculators of `dryer calc`. Each module names its case `CASE`, whose `solve()` gives a result."""
