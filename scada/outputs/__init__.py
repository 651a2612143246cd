"""Forwarding of stored history to other systems."""
