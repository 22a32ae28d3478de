"""A network of gates in tiers, each tier to the right of those that drive it.

This is Sugiyama's method. A wire that passes a tier has a place in it, as a gate has.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, pairwise
from math import ceil
from statistics import mean

import networkx as nx

from pyrf.drawing.figure import Placed
from pyrf.drawing.layout.constraints import Constraints
from pyrf.drawing.layout.flags import flagged
from pyrf.drawing.layout.graph import Graph
from pyrf.drawing.model import Device

Item = Device | str
_SWEEPS = 4
_CROSS_OVER = 3
"""The spare rows between the two gates of a latch."""


class Network:
    """Gates and boxes that wires join. The first of its tiers holds only the wires that come in."""

    def __init__(self, graph: Graph, devices: Sequence[Device]) -> None:
        self._graph, self.devices = graph, devices
        self._driver = {wire: each for each in devices for wire in self._wires(each, True)}
        self._depth = depth = self._depths()
        self._tiers: list[list[Item]] = [[] for _ in range(max(depth.values()) + 1)]
        for device in devices:
            self._tiers[depth[device]].append(device)
        for wire in dict.fromkeys(wire for each in devices for wire in self._wires(each, False)):
            first = depth[self._driver[wire]] + 1 if wire in self._driver else 0
            last = max(depth[each] for each in devices if wire in self._wires(each, False))
            for tier in self._tiers[first:last]:
                tier.append(wire)
        self._untangle()
        for earlier, tier in pairwise(self._tiers):
            for device in (each for each in tier if isinstance(each, Device)):
                if device.family == "gate":
                    self._sort_inputs(device, earlier, tier)

    @property
    def tiers(self) -> list[list[Device]]:
        return [[each for each in tier if isinstance(each, Device)] for tier in self._tiers[1:]]

    def _wires(self, item: Item, is_output: bool) -> list[str]:
        """Those that it drives, or those that it takes. A passing wire does both."""
        if isinstance(item, str):
            return [item]
        is_wanted = item.is_output if is_output else item.is_input
        wires = (wire for pin, wire in enumerate(item.wires) if is_wanted(pin))
        return [wire for wire in wires if not self._graph.is_flagged(wire)]

    def _depths(self) -> dict[Device, int]:
        """The longest way to each. A latch's gates share a tier, and other loops are cut."""
        links = [
            (self._driver[wire], each)
            for each in self.devices
            for wire in self._wires(each, False)
            if wire in self._driver
        ]
        latched = nx.utils.UnionFind(self.devices)
        for a, b in sorted(set(links), key=links.index):
            if (b, a) in links and a.family == b.family == "gate":
                latched.union(a, b)
        flow = nx.DiGraph()
        flow.add_nodes_from(latched[each] for each in self.devices)
        for a, b in sorted(links, key=lambda link: self._graph.flow(link[0])):
            if not nx.has_path(flow, latched[b], latched[a]):
                flow.add_edge(latched[a], latched[b])
        depth = {each: at for at, x in enumerate(nx.topological_generations(flow), 1) for each in x}
        for each in flow:  # one that waits for no other stands next to what it drives
            if not flow.in_degree(each) and flow.out_degree(each):
                depth[each] = min(depth[later] for later in flow[each]) - 1
        return {each: depth[latched[each]] for each in self.devices}

    def _places(self, tier: Sequence[Item], is_output: bool) -> Iterator[tuple[str, float]]:
        """Where each wire leaves a tier, or comes into it. A box's pins keep their order."""
        for at, item in enumerate(tier):
            wires = self._wires(item, is_output)
            pitch = (
                0.5 / len(wires)
                if isinstance(item, Device) and item.family != "gate" and wires
                else 0
            )
            yield from ((wire, at + pitch * rank) for rank, wire in enumerate(wires))

    def _crossings(self) -> int:
        count = 0
        for earlier, tier in pairwise(self._tiers):
            starts = dict(self._places(earlier, True))
            runs = [(starts[wire], at) for wire, at in self._places(tier, False) if wire in starts]
            count += sum((a - c) * (b - d) < 0 for (a, b), (c, d) in combinations(runs, 2))
        return count

    def _untangle(self) -> None:
        """Sort each tier by the mean place of its neighbours, to and fro, and keep the best."""
        best = None
        for sweep in range(2 * _SWEEPS + 1):
            is_onward = sweep % 2 == 0
            for fixed, tier in pairwise(self._tiers[:: 1 if is_onward else -1]):
                places = list(self._places(fixed, is_onward))
                keys = {}
                for at, item in enumerate(tier):
                    own = self._wires(item, not is_onward)
                    keys[item] = mean([place for wire, place in places if wire in own] or [at])
                tier.sort(key=keys.__getitem__)
            crossings = self._crossings()
            if best is None or crossings < best[0]:
                best = crossings, [tier.copy() for tier in self._tiers]
        self._tiers = best[1] if best else self._tiers

    def _sort_inputs(self, gate: Device, earlier: Sequence[Item], tier: Sequence[Item]) -> None:
        """A gate's inputs are alike, so each takes the wire that is nearest."""
        places: Mapping[str, float] = dict(self._places(earlier, True))

        def place(pin: tuple[str, int]) -> float:
            driver = self._driver.get(pin[0])
            is_from_above = driver in tier[: tier.index(gate)]
            return places.get(pin[0], -1 if is_from_above else len(earlier))

        *inputs, output = zip(gate.wires, gate.terminals, strict=True)
        wires, gate.terminals = zip(*sorted(inputs, key=place), output, strict=True)
        gate.wires[:] = wires

    def level(self, rows: Constraints) -> None:
        """Keep each tier's order, and make straight what wires can be."""
        for wire, device in self._driver.items():
            rows.wish(device, wire, _row(device, wire))
        neighbours = [pair for tier in self._tiers for pair in pairwise(tier)]
        for upper, lower in neighbours:
            is_latch = isinstance(upper, Device) and bool(
                set(self._wires(upper, True)) & set(self._wires(lower, False))
            )
            gap = self._reach(upper)[1] - self._reach(lower)[0]
            rows.at_least(upper, lower, ceil(gap) + _CROSS_OVER * is_latch)
        between = []
        for device in sorted(self.devices, key=self._depth.__getitem__):
            wires = self._wires(device, False)
            depths = {self._depth.get(self._driver.get(wire, device)) for wire in wires}
            is_join = device.family == "gate" and wires[1:] and depths == {self._depth[device] - 1}
            wires.sort(key=lambda wire: wire in self._driver)
            if is_join or not [
                wire for wire in wires if rows.wish(device, wire, _row(device, wire))
            ]:
                between.append(device)
        for upper, lower in neighbours:
            rows.pull(upper, lower)
        for device in between:
            if wires := self._wires(device, False):
                rows.pull(wires[0], wires[-1])
                rows.pull(wires[0], device, rows.span(wires[0], wires[-1])[0] // 2)

    def _reach(self, item: Item) -> tuple[float, float]:
        if isinstance(item, str):
            return -1, 1
        _, top, _, bottom = flagged(Placed(item, 0, 0), self._graph).bounds()
        return top - 0.4, bottom + 0.4


def _row(device: Device, wire: str) -> int:
    return device.symbol.pins[device.wires.index(wire)].at[1]


def networks_of(graph: Graph) -> list[Network]:
    members = [each for each in graph.devices if each.family in ("gate", "block")]
    joined = nx.utils.UnionFind(members)
    for wire in graph.pins:
        joined.union(*(each for each in graph.on(wire) if each in members))
    groups: dict[Device, list[Device]] = {}
    for device in members:
        groups.setdefault(joined[device], []).append(device)
    return [
        Network(graph, group)
        for group in groups.values()
        if sum(each.family == "gate" for each in group) > 1
    ]
