"""The settings of each protocol's devices and tags, a module for each, and the registry of protocols."""
