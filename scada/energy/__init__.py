"""The energy accounts of a dryer. The live system, stored history and log files all come here as a recording."""
