"""From the target moisture to the discharge's setting: the loop, the guard and the controller."""
