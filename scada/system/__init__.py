"""The tasks that connect devices, dryers, history and the web."""
