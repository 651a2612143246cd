"""Alarms, modelled on ISA-18.2."""
