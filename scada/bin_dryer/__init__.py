"""Following a batch in a bin dryer: its moisture, and when to cool it."""
