"""Our own models: arrays in, arrays out. No files, no plots, no SPICE."""
