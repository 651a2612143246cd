"""Live energy accounts."""
