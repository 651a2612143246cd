"""The commands that people give: who may give each, whether it is in range, what it does, and its audit entry."""
