"""The running system. Internal: see docs/interfaces.md."""
