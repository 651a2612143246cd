"""The drivers, which read devices and make checked writes to them. Internal: see docs/interfaces.md."""
