"""The site file, its units and the data shipped with it. Internal: see docs/interfaces.md."""
