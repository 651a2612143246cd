"""From device tags to a dryer's signals."""
