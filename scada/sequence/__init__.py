"""Following the PLC through start, drying and stop, and asking it for changes."""
