"""Circuit and RF netlists, simulated in ngspice and cross-checked by independent solvers."""
