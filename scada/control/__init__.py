"""From the target moisture to the gate's holding time."""
