"""Reports on a period, a lot or a log: the figures, and their forms as text, CSV, JSON and HTML."""
