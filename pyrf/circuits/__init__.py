"""Circuit builders: parameters in, PySpice circuits out."""
