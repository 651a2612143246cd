"""One dryer's logic put together, and the commands that people may give it."""
