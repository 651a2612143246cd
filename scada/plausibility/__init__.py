"""Deciding which of a continuous dryer's signals can be believed, from their own past and from each other."""
