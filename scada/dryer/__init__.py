"""One dryer's logic put together: its signals, its process, its accounts and its status."""
