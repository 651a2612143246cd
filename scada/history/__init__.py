"""The SQLite store of readings, results and events."""
