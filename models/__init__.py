"""Physics and mathematics as pure functions and small values. Internal: see docs/interfaces.md."""
