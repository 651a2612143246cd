"""Devices in, readings out, and checked writes. Internal: see docs/interfaces.md."""
