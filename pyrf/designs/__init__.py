"""Frozen, validated parameters, in SI: all that circuits and solvers share."""
