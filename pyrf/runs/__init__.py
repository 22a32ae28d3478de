"""Single runs: from a design to a verdict and a run folder, and back."""
