"""Rules on connections: a ground, a DC path from every node, and no loop of voltage sources.

Each subcircuit is reduced once to a `Summary` of how it joins its pins, and its instances use that.
"""

import re
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from pyrf.netlist.cards import Card, split_fields
from pyrf.netlist.circuit import Elaboration, Instance
from pyrf.netlist.deck import GROUND, Deck, Subcircuit, node_key
from pyrf.netlist.elements import Element
from pyrf.netlist.findings import Findings, Severity
from pyrf.netlist.lint.analyses import analysis_cards
from pyrf.netlist.lint.connections import Connections, Partition, connections_of

_NAMES_SHOWN = 6
_FROM_A_BIAS = {"tran", "ac", "sp", "noise"}
_SUPPLY = re.compile(r"(?i)v(?:dd|ss|cc|ee)|vpwr|vgnd")
_GROUND_LIKE = re.compile(r"00+|0v|ground|earth|[adps]gnd|gnd[adps!]")
_VOLTAGE = re.compile(r"(?<![\w.])v(?:db|[mpri])?\s*\(([^()]*)\)", re.IGNORECASE)


@dataclass
class Conditions:
    """What a deck's commands change about the rules."""

    shared: set[str]
    """Ground and the global nodes."""
    observed: set[str]
    """Words of the commands: a node among them is an output, and does not dangle."""
    held: set[str]
    """Nodes that an initial condition holds while the operating point is found."""
    solves_dc: bool
    shows_dc: bool
    """Whether the operating point is itself a result, and not only where an analysis starts."""
    has_shunts: bool


def check(circuit: Elaboration, instances: Sequence[Instance], findings: Findings) -> set[str]:
    """Check each block, the top level last, and return the nodes that have no DC path."""
    deck, conditions = circuit.deck, _conditions(circuit)
    adrift: set[str] = set()
    summaries: dict[Subcircuit, Connections] = {}
    supplies = _supplies(deck) - conditions.shared
    for instance in instances:
        if instance.is_first:
            network = Network(instance, summaries, conditions, findings)
            if instance.block is deck.top:
                network.check_top(deck)
            else:
                network.check_supplies(supplies)
                summaries[instance.block] = network.check_subcircuit()
            adrift |= network.adrift
    return adrift


def _supplies(deck: Deck) -> set[str]:
    """The top level's nodes that a voltage source holds, and that are named as supplies are."""
    sources = (each for each in deck.top.elements if each.kind == "v")
    return {node.lower() for each in sources for node in each.nodes if _SUPPLY.search(node)}


def _conditions(circuit: Elaboration) -> Conditions:
    deck = circuit.deck
    commands = [each for each in deck.top.statements if isinstance(each, Card)] + deck.script
    words = {word for card in commands for word in re.split(r"[\s,()='\"]+", card.text.lower())}
    analyses, options = analysis_cards(deck), circuit.options
    transients = [card for card in analyses if card.keyword.lstrip(".") == "tran"]
    without_dc = [card for card in transients if "uic" in split_fields(card.text.lower()).words]
    if "noopac" in options:
        without_dc += [card for card in analyses if card.keyword.lstrip(".") == "ac"]
    held = [node for card in deck.commands(".ic") for node in _VOLTAGE.findall(card.text)]
    kinds = {card.keyword.lstrip(".") for card in analyses}
    return Conditions(
        shared=circuit.shared_nets,
        observed=words,
        held={node_key(node.strip()) for node in held if len(transients) == len(analyses)},
        solves_dc=not analyses or len(without_dc) < len(analyses),
        shows_dc=not kinds or not kinds <= _FROM_A_BIAS,
        has_shunts="rshunt" in options,
    )


@dataclass
class Loops:
    """Branches that fix a voltage, added one by one; `add` tells when one closes a loop."""

    partition: Partition = field(default_factory=Partition)
    branches: list[tuple[str, str, Element]] = field(default_factory=list)

    def add(self, first: str, second: str, element: Element) -> bool:
        is_new = self.partition.join(first, second)
        if is_new:
            self.branches.append((first, second, element))
        return not is_new

    def path(self, start: str, end: str) -> list[Element]:
        """The elements that already join two nodes."""
        neighbours = defaultdict(list)
        for first, second, element in self.branches:
            neighbours[first].append((second, element))
            neighbours[second].append((first, element))
        arrivals: dict[str, tuple[str, Element] | None] = {start: None}
        queue = deque([start])
        while end not in arrivals:
            node = queue.popleft()
            for other, element in neighbours[node]:
                if other not in arrivals:
                    arrivals[other] = node, element
                    queue.append(other)
        elements = []
        while (arrival := arrivals[end]) is not None:
            end = arrival[0]
            elements.append(arrival[1])
        return elements


class Network:
    """The nodes of one block, and how its elements join them."""

    def __init__(
        self,
        instance: Instance,
        summaries: dict[Subcircuit, Connections],
        conditions: Conditions,
        findings: Findings,
    ) -> None:
        self.block, self.conditions, self.findings = instance.block, conditions, findings
        self.conducting, self.coupled = Partition(), Partition()
        # A loop of independent sources is always singular, and so is one whose current nothing
        # reads. Other loops may be sound: an ideal transformer on a voltage source is one.
        self.independent, self.unread = Loops(), Loops()
        self.terminals: Counter[str] = Counter()
        self.first_use: dict[str, Element] = {}
        self.driven: set[str] = set()
        self.sensed: set[str] = set()
        self.fed: set[str] = set()
        self.open_ends: set[str] = set()
        self.adrift: set[str] = set()
        self.loops_traced = 0
        is_top = self.block.parent is None
        elements = instance.elements() if is_top else self.block.elements
        read = {name.lower() for each in elements if each.kind != "k" for name in each.controls}
        for element in elements:
            # Inside a subcircuit, each instance may take another branch of an .if.
            is_certain = not element.conditions or (is_top and bool(instance.exists(element)))
            links = connections_of(element, self.block, summaries, conditions.solves_dc)
            self._add(element, links, is_certain, element.name.lower() in read)

    def _add(self, element: Element, links: Connections, is_certain: bool, is_read: bool) -> None:
        for node in links.terminals:
            self.terminals[node] += 1
            self.first_use.setdefault(node, element)
        for first, second in links.conducting:
            self.conducting.join(first, second)
        for first, second in links.coupled:
            self.coupled.join(first, second)
        self.driven.update(links.driven)
        self.sensed.update(links.sensed)
        self.fed.update(links.fed)
        self.open_ends.update(links.open_ends)
        if not is_certain:
            return
        for loops, branches in (
            (self.independent, links.independent),
            (self.unread, () if is_read else links.unread),
        ):
            for first, second in branches:
                if loops.add(first, second, element):
                    self._report_loop(element, loops, first, second)
                    return

    def _report_loop(self, element: Element, loops: Loops, first: str, second: str) -> None:
        # Tracing a loop takes a walk over the block, so only the first few are named in full.
        self.loops_traced += 1
        path = loops.path(first, second) if self.loops_traced <= 5 else []
        partners = f" with {_listed(each.name for each in path)}" if path else ""
        if first == second:
            problem = f"{element.name} has both ends on node {first}; move one"
        else:
            problem = (
                f"{element.name} closes a loop of voltage sources and inductors{partners}, whose "
                "current has no DC value; put a resistance in the loop"
            )
        self.findings.error("voltage-loop", element.card, problem)

    def check_top(self, deck: Deck) -> None:
        """Report on every node."""
        if not self.terminals:
            return
        if GROUND not in self.terminals:
            message = "no node is ground, so no voltage has a value; name the reference node 0"
            self.findings.error("no-ground", next(iter(self.first_use.values())).card, message)
            return
        self._check_nodes({GROUND}, self.conditions.held)
        self._check_other_grounds()
        for card in [*deck.commands(".ic", ".nodeset", ".meas", ".measure", ".save", ".print")]:
            self._check_probes(card)

    def _check_other_grounds(self) -> None:
        pairs = (set(map(node_key, each.nodes)) for each in self.block.elements)
        tied = (node for nodes in pairs if GROUND in nodes for node in nodes)
        lookalikes = set(filter(_GROUND_LIKE.fullmatch, self.terminals)) - self.conditions.shared
        for node in sorted(lookalikes.difference(tied) if lookalikes else ()):
            if self.independent.partition.find(node) != self.independent.partition.find(GROUND):
                message = (
                    f"{self._spelled(node)} is a node like any other, since only 0 and gnd are "
                    "ground; rename it, or tie it to 0"
                )
                self.findings.warning("no-ground", self.first_use[node].card, message)

    def check_supplies(self, supplies: set[str]) -> None:
        """Report the inner nodes that have the name of a supply outside, and no source here."""
        inner = supplies.intersection(self.terminals) - set(map(node_key, self.block.pins))
        sources = (each for each in self.block.elements if each.kind in "behlv")
        fed = (node_key(node) for each in sources for node in each.nodes[:2])
        for node in sorted(inner.difference(fed) if inner else ()):
            message = (
                f"{self._spelled(node)} in subcircuit {self.block.name} is not the supply of that "
                f"name, but a node of its own; make it a pin, or add .global {self._spelled(node)}"
            )
            self.findings.warning("local-supply", self.first_use[node].card, message)

    def check_subcircuit(self) -> Connections:
        """Report on the inner nodes, and summarise the block for its callers."""
        pins = [node_key(pin) for pin in self.block.pins]
        outer = [*pins, *sorted(self.conditions.shared.intersection(self.terminals))]
        # Initial conditions name an inner node after its instance: v(x1.gate).
        self._check_nodes(
            set(outer), {node.rpartition(".")[2] for node in self.conditions.held if "." in node}
        )
        roots = {
            name: {self.conducting.find(node) for node in nodes}
            for name, nodes in (("driven", self.driven), ("sensed", self.sensed), ("fed", self.fed))
        }
        return Connections(
            terminals=outer,
            conducting=self.conducting.links(outer),
            coupled=self._joined().links(outer),
            independent=self.independent.partition.links(outer),
            unread=self.unread.partition.links(outer),
            driven=[node for node in outer if self.conducting.find(node) in roots["driven"]],
            sensed=[node for node in outer if self.conducting.find(node) in roots["sensed"]],
            fed=[node for node in outer if self.conducting.find(node) in roots["fed"]],
            open_ends=[
                node for node in outer if self.terminals[node] != 1 or node in self.open_ends
            ],
            unused=[pin for pin in pins if pin not in self.terminals],
        )

    def _joined(self) -> Partition:
        """The nodes that anything at all joins, at DC or above it."""
        for node in self.terminals:
            self.coupled.join(node, self.conducting.find(node))
        return self.coupled

    def _check_nodes(self, outer: set[str], held: set[str]) -> None:
        find, joined = self.conducting.find, self._joined()
        # A current source and a sensing input can fix a voltage together, as in a gyrator.
        regulated = set(map(find, self.driven)) & set(map(find, self.sensed))
        anchored = regulated | set(map(find, outer | held))
        reached = {joined.find(node) for node in outer | held | regulated}
        adrift = defaultdict(list)
        for node in self.terminals:
            if (root := find(node)) not in anchored and not self.conditions.has_shunts:
                adrift[root].append(node)
            elif self.terminals[node] == 1 and node not in outer and node not in self.open_ends:
                self._report_dangling(node)
        # A level that nothing reads, and no current runs away with, spoils no other result.
        consequential = set(map(find, self.sensed | self.fed))
        for root, nodes in adrift.items():
            self.adrift.update(nodes)
            if joined.find(root) not in reached:
                self._report_adrift("floating-node", nodes)
            elif self.conditions.solves_dc:
                is_certain = self.conditions.shows_dc or root in consequential
                self._report_adrift("no-dc-path", nodes, "error" if is_certain else "warning")

    def _report_dangling(self, node: str) -> None:
        if node not in self.conditions.observed:
            element = self.first_use[node]
            message = (
                f"node {self._spelled(node)} is connected to {element.name} and nothing else; "
                "check its spelling, or connect it"
            )
            self.findings.warning("dangling-node", element.card, message)

    def _report_adrift(self, rule: str, nodes: list[str], severity: Severity = "error") -> None:
        element = self.first_use[nodes[0]]
        named = _listed(self._spelled(node) for node in nodes[: _NAMES_SHOWN + 1])
        subject = f"node {named} has" if len(nodes) == 1 else f"nodes {named} have"
        if len(nodes) == 1 and self.terminals[nodes[0]] == 1:
            problem = f"no connection but {element.name}, and no DC path to ground"
            mend = "check its spelling, or connect it"
        elif rule == "floating-node":
            problem, mend = "no path to ground at all", "drive it, or tie it to ground"
        else:
            problem = "no DC path to ground, only capacitors or current sources"
            mend = "add a large resistor to ground"
        level = "voltage there means nothing" if severity == "error" else "DC level is arbitrary"
        message = f"{subject} {problem}, so ngspice's {level}; {mend}"
        self.findings.add(rule, severity, element.card, message)

    def _spelled(self, node: str) -> str:
        element = self.first_use[node]
        return next((each for each in element.nodes if each.lower() == node), node)

    def _check_probes(self, card: Card) -> None:
        for inside in _VOLTAGE.findall(card.text):
            for node in inside.replace(",", " ").split():
                is_derived = re.search(r"[.#@]|^[syz]_\d+_\d+$|noise", node, re.IGNORECASE)
                if node_key(node) not in self.terminals and not is_derived:
                    hint = self.findings.hint("unknown-node", node, self.terminals)
                    message = f"{card.keyword} names the node {node!r}, which the circuit lacks; "
                    self.findings.warning("unknown-node", card, f"{message}mend it{hint}")


def _listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    more = ", ..." if len(distinct) > _NAMES_SHOWN else ""
    return ", ".join(distinct[:_NAMES_SHOWN]) + more
