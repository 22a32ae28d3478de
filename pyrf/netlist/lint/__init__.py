"""Design review of a deck: the mistakes for which ngspice gives a wrong answer, or no clear one.

Each module holds one family of rules. A subcircuit is checked once and not once per instance, so
the time taken follows the length of the deck and not the size of the circuit.
"""

import re
from collections.abc import Iterator, Set
from functools import cache
from pathlib import Path

from pyrf.netlist.circuit import Elaboration, Instance
from pyrf.netlist.deck import Deck, Statement, Subcircuit
from pyrf.netlist.dependencies import in_use
from pyrf.netlist.elements import Element
from pyrf.netlist.expressions import Environment
from pyrf.netlist.findings import Finding, Findings
from pyrf.netlist.hierarchy import Hierarchy
from pyrf.netlist.lint import (
    analyses,
    devices,
    files,
    measurements,
    names,
    pitfalls,
    syntax,
    topology,
    values,
)

# Most cards of a large deck: a name, two nodes, and a value that can be read in one way only.
_PLAIN_PASSIVE = re.compile(
    r"\w+ [\w.:]+ [\w.:]+ [1-9][0-9]{0,9}(?:\.[0-9]+)?(?:e-[0-9]+)?[kmunpf]?"
)


def review(deck: Deck) -> list[Finding]:
    """The findings on a deck that has been read."""
    circuit, used = Elaboration(deck), in_use(deck)
    findings = deck.findings.without_warnings_at(_unused_places(deck, used))
    instances = Hierarchy(circuit.top, findings, cache(_depends_on_values)).instances
    _check_blocks(circuit, instances, used, findings)
    syntax.check_outline(deck, findings)
    topology.check(circuit, instances, findings)
    analyses.check(deck, instances, findings)
    measurements.check(deck, findings)
    pitfalls.check_multipliers(deck, instances, findings)
    pitfalls.check_noise(deck, instances, findings)
    files.check_compiled(deck, instances, findings)
    files.check_includes(deck, findings)
    return findings.in_order()


def nodes_adrift(deck: Deck) -> set[str]:
    """The nodes that have no DC path, each by its name within its own block."""
    circuit, unheard = Elaboration(deck), Findings()
    instances = Hierarchy(circuit.top, unheard, cache(_depends_on_values)).instances
    return topology.check(circuit, instances, unheard)


def _unused_places(deck: Deck, used: Set[Statement]) -> set[tuple[Path, int]]:
    """The file and line of each element of the subcircuits that nothing calls."""
    unused = (block for block in deck.top.subcircuits.values() if block not in used)
    return {(each.card.file, each.card.line) for block in unused for each in block.elements}


def review_definitions(library: Deck, used: Set[Statement]) -> list[Finding]:
    """The findings on some definitions of a library, each with its default parameters."""
    circuit, findings = Elaboration(library), Findings()
    instances: dict[Subcircuit, Instance] = {}
    blocks = [block for block in library.top.subcircuits.values() if block in used]
    called = {block.called_by(element) for block in blocks for element in block.elements}
    for block in [block for block in blocks if block not in called] or blocks:
        root = Instance(block, Environment(block.definitions, circuit.top.environment))
        root.environment.values |= dict.fromkeys(root.required_parameters())
        for instance in Hierarchy(root, findings, cache(_depends_on_values)):
            instances.setdefault(instance.block, instance)
    _check_blocks(circuit, [*instances.values(), circuit.top], used, findings)
    return findings.in_order()


def _depends_on_values(block: Subcircuit) -> bool:
    """Whether any rule could tell two sets of values apart."""
    return any(element.kind in "dimvx" for element in block.elements)


def _check_blocks(
    circuit: Elaboration, instances: list[Instance], used: Set[Statement], findings: Findings
) -> None:
    deck = circuit.deck
    for instance in instances:
        statements = instance.statements(used)
        if instance.is_first:
            syntax.check(instance, statements, deck, findings)
            names.check(instance, statements, findings)
            pitfalls.check_names(instance.block, statements, findings)
        for statement in _without_sound_repeats(statements, findings):
            if instance.is_first:
                values.check(statement, instance, deck, findings)
            devices.check(statement, instance, circuit, findings)
        values.check_call(instance, findings)


def _without_sound_repeats(statements: list[Statement], findings: Findings) -> Iterator[Statement]:
    """The statements, but for plain passives, and elements with the values of a sound one."""
    sound = set()
    for each in statements:
        if not isinstance(each, Element) or each.behavioural or "," in each.card.text:
            yield each
            continue
        if each.kind in "rcl" and _PLAIN_PASSIVE.fullmatch(each.card.text):
            continue
        key = (each.kind, each.model, each.card.file, *each.values, *each.parameters.items())
        if key not in sound:
            before = findings.reported
            yield each
            if findings.reported == before:
                sound.add(key)
