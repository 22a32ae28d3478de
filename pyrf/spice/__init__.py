"""Everything that knows ngspice, and nothing that knows a particular circuit."""
