"""`pyrf doctor`."""

import pyrf
from pyrf.cli.terminal import say


def doctor() -> None:
    """Check that ngspice is there, and that it works."""
    found = pyrf.doctor()
    say(f"pyrf {pyrf.__version__}")
    say(f"ngspice {found.version} at {found.path}")
    say("ngspice gives the known op, ac and tran results of a test circuit.", "green")
