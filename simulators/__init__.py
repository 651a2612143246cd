"""A simulated dryer, its PLC and the servers in front of them. Internal: see docs/interfaces.md."""
