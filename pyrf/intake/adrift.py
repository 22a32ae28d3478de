"""The bias of a circuit with nodes that have no DC path, such as an unloaded output capacitor.

Its matrix is singular, so ngspice takes the end of a short transient for the operating point. That
is right only if every other node has settled by then.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pyrf.errors import SimulatorError
from pyrf.netlist.control import keyword_of
from pyrf.netlist.findings import ADRIFT
from pyrf.netlist.flatten import FlatDeck
from pyrf.netlist.startup import LOADERS
from pyrf.ngspice.session import ScriptRun

_LEAKS = ".option rshunt=1e12"
# A transient starts from its sources' waveforms, which need not be at their DC values.
_BOTH_BIASES = "op", "tran 1f 2f"


def with_settled_bias(deck: FlatDeck, run: Callable[[FlatDeck], ScriptRun]) -> tuple[FlatDeck, str]:
    """The deck as it is, if its bias is right; or else with leaks, and a note that says so."""
    listed = next((card for card in deck.circuit if card.startswith(ADRIFT)), None)
    if listed is None:
        return deck, ""
    adrift = set(listed.removeprefix(ADRIFT).split())
    leaking = replace(deck, circuit=(*deck.circuit, _LEAKS))
    try:
        given, right = _biases(deck, run), _biases(leaking, run)
    except SimulatorError:
        return deck, ""  # The deck's own run will say why.
    for (analysis, node), volts in right.items():
        found = given.get((analysis, node), volts)
        is_adrift = node in adrift or node.rpartition(".")[2] in adrift
        if not is_adrift and not np.isclose(found, volts, rtol=2e-3, atol=2e-6):
            return leaking, (
                f"For want of a DC path, plain ngspice starts from a bias that has not settled: "
                f"v({node}) is {found:.4g} V for {volts:.4g} V. Every node is given 1 TΩ to ground."
            )
    return deck, ""


def _biases(deck: FlatDeck, run: Callable[[FlatDeck], ScriptRun]) -> dict[tuple[str, str], float]:
    loaders = (command for command in deck.script if keyword_of(command) in LOADERS)
    script = *loaders, "save all", *_BOTH_BIASES
    return {
        (analysis.name, name[2:-1]): float(values[0].real)
        for analysis in run(FlatDeck(deck.title, deck.circuit, script=script)).analyses
        for name, values in analysis.items()
        if name.startswith("v(")
    }
