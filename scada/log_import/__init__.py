"""Reading loggers' exports, as people really save them, into a recording."""
