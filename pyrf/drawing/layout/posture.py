"""Which parts stand upright, and which end of each is up. The others lie along the signal.

Upright are the paths from supply to ground, sources, shunts, windings and the legs of bridges.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator

import networkx as nx

from pyrf.drawing.layout.graph import Graph, Path
from pyrf.drawing.layout.switches import is_in_series, upper_end
from pyrf.drawing.layout.uprights import (
    bootstraps,
    rectifier_arms,
    sensing_resistors,
    wheatstone_arms,
)
from pyrf.drawing.model import Device
from pyrf.drawing.symbols import SYMBOLS, with_controls_swapped

_LARGEST_LOSS = 3.0
"""A resistor of fewer ohms, in series with a coil or a capacitor, is no load."""


class Posture:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.upright: dict[Device, tuple[str, str]] = {}
        """The upper and the lower wire of each."""
        self.above: dict[str, list[Device]] = defaultdict(list)
        self.below: dict[str, list[Device]] = defaultdict(list)
        self._order = nx.DiGraph()
        for upper, _, setter in graph.twins:
            self._stand(setter, upper.wires[1])
        self._stand_transistors()
        for device, top in (*rectifier_arms(graph), *wheatstone_arms(graph)):
            self._stand(device, top)
        self._stand_feeds()
        self._stand_dividers()
        self.main = set(self.upright) - {setter for *_, setter in graph.twins}
        """Those that carry the circuit's bias, or its power."""
        sensing = list(sensing_resistors(graph))
        self.sensing = [(top, each.other_end(top)) for each, top in sensing]
        """Each regulated output, and the tap of its divider."""
        for device, top in (*sensing, *bootstraps(graph)):
            self._stand(device, top)
        self._stand_windings_and_sources()
        self._stand_shunts()
        self._stand_parallels()
        for device, (top, _) in self.upright.items():
            if len(device.wires) == 4:  # the grounded input is the lower one
                is_swapped = (top != device.wires[0]) != graph.is_low(device.wires[2])
                symbol = SYMBOLS[device.kind]
                device.symbol = with_controls_swapped(symbol) if is_swapped else symbol
        self.level = [each for each in graph.devices if each.has_ends and each not in self.upright]

    def _stand(self, device: Device, top: str) -> bool:
        """Stand a device up, unless that would put some wire above itself."""
        graph, bottom = self.graph, device.other_end(top)
        if device in self.upright:
            return False
        rank = {"high": 0, None: 1, "low": 2, "ground": 3}
        if rank[graph.rails.get(top)] > rank[graph.rails.get(bottom)]:
            top, bottom = bottom, top
        if top in graph.pins and bottom in graph.pins:
            if top == bottom or self._is_over(bottom, top):
                return False
            self._order.add_edge(top, bottom)
        self.upright[device] = top, bottom
        self.below[top].append(device)
        self.above[bottom].append(device)
        return True

    def _is_over(self, upper: str, lower: str) -> bool:
        order = self._order
        return upper in order and lower in order and nx.has_path(order, upper, lower)

    def _stand_path(self, path: Path, downward: bool) -> None:
        for device, entry in path:
            self._stand(device, entry if downward else device.other_end(entry))

    def _stand_transistors(self) -> None:
        for device in self.graph.devices:
            if device.family in ("transistor", "switch") and not is_in_series(self.graph, device):
                top = upper_end(self.graph, device)
                self._stand(device, top)
                is_symmetric = device.implied and device.symbol is SYMBOLS[device.kind]
                if top != device.wires[0] and is_symmetric:
                    device.swap_ends()

    def _stand_feeds(self) -> None:
        """Complete each transistor's path up to a supply and down to ground."""
        graph = self.graph

        stacked = [each for each in self.upright if each.family in ("transistor", "switch")]
        for downward in (False, True):
            onward = self.below if downward else self.above
            loose = [self.upright[each][downward] for each in stacked]
            while loose := [wire for wire in loose if wire in graph.pins and not onward[wire]]:
                ways = [way for wire in loose for way in self._feeds(wire, downward)]
                if not ways:
                    break
                path = min(ways, key=lambda way: way[0])[1]
                loose.remove(path[0][1])
                self._stand_path(path, downward)

    def _stand_dividers(self) -> None:
        graph = self.graph

        def is_new(device: Device, wire: str) -> bool:
            is_bare = not self.below[wire] and not self.above[wire]
            return self._is_free(device) and device.family != "inductor" and is_bare

        for device in graph.devices:
            is_hung = device.family != "inductor" and any(map(graph.is_high, device.ends))
            if is_hung and self._is_free(device):
                start = next((end for end in device.ends if end in graph.pins), None)
                if start and (path := self.graph.path(start, graph.is_low, is_new)):
                    self._stand_path([(device, device.other_end(start)), *path], downward=True)

    def _is_free(self, device: Device) -> bool:
        return device.conducts and device.is_two_terminal and device not in self.upright

    def _feeds(self, start: str, downward: bool) -> Iterator[tuple[float, Path]]:
        """Ways on from a loose end, with costs: to a stage that lacks one, a rail, or any path."""
        onward, back = (self.below, self.above) if downward else (self.above, self.below)
        goals: dict[float, Callable[[str], bool]] = {
            -0.5: lambda wire: bool(onward[wire]) and not back[wire] and wire in self.graph.pins,
            0.0: self.graph.is_low if downward else self.graph.is_high,
            0.25: lambda wire: bool(onward[wire]) and wire in self.graph.pins,
        }

        def passes(device: Device, wire: str) -> bool:
            return self._is_free(device) and (wire == start or not self._is_stage(wire))

        for penalty, is_goal in goals.items():
            if path := self.graph.path(start, is_goal, passes):
                yield sum(each.resistance for each, _ in path) + penalty, path

    def _is_stage(self, wire: str) -> bool:
        return any(each.family == "transistor" for each in self.graph.ending_on(wire))

    def _chain(self, device: Device) -> Path:
        """A device with all that is in series with it, from its first end's side."""
        backward = list(self.graph.series(device, device.wires[0]))[::-1]
        chain = [*backward, (device, device.wires[0])]
        seen = {each for each, _ in chain}
        for each, far in self.graph.series(device, device.wires[1]):
            if each not in seen:
                chain.append((each, each.other_end(far)))
        return chain

    def _stand_windings_and_sources(self) -> None:
        graph = self.graph
        for device in graph.devices:
            if device.kind == "winding" and device.count == 1:
                top = device.wires[0]
                if not self._stand(device, top):
                    self._stand(device, device.wires[1])
            elif device.family in ("source", "dependent") and not any(
                end in graph.rails for end in device.ends
            ):
                is_meter = device.kind == "meter" or device.value == 0
                is_drive = device.family == "source" and not is_meter and self._drives_gate(device)
                if is_drive or (device.is_signal and not self._feeds_phase(device)):
                    self._stand(device, device.wires[0])

    def _feeds_phase(self, source: Device) -> bool:
        return any(self.graph.far_end(source, end) in self.graph.legs for end in source.ends)

    def _drives_gate(self, source: Device) -> bool:
        return any(each.is_input(pin) for each, pin in self.graph.pins[source.wires[0]])

    def _stand_shunts(self) -> None:
        graph = self.graph
        for device in graph.devices:
            rail = next((end for end in device.ends if end in graph.rails), None)
            if rail is None or not self._stand(device, device.wires[0]):
                continue
            near = device.other_end(rail)
            rest = list(graph.series(device, near)) if device.is_two_terminal else []
            if rest and self._is_one_branch(device, rail, rest):
                path = [(each, each.other_end(far)) for each, far in rest]
                self._stand_path(path, downward=graph.is_high(rail))

    def _is_one_branch(self, foot: Device, rail: str, rest: list[tuple[Device, str]]) -> bool:
        """Whether parts in series stand as one shunt, or lead along to a load or from a source."""
        graph, (last, head) = self.graph, rest[-1]
        if graph.is_tap(rail) and graph.is_low(rail):
            return True
        if len(rest) > 2 and graph.is_low(rail) and not graph.is_high(head):
            return False
        if foot.family in ("source", "dependent") and not graph.is_high(rail) and foot.value != 0:
            return False
        if foot.is_signal or foot.kind == "winding" or any(each.is_signal for each, _ in rest):
            return False
        if graph.is_high(rail) or head in graph.rails:
            return graph.is_high(rail) or graph.is_high(head)
        others = [each for each in graph.on(head) if each is not last]
        shunts = [each for each in others if any(end in graph.rails for end in each.ends)]
        if len(others) < 2:
            return (
                any(each.family == "port" or not each.has_ends for each in others)
                and foot.family != "resistor"
            )
        is_load = foot.family == "resistor" and (foot.value or 1e3) > _LARGEST_LOSS
        is_through = len(others) - len(shunts) >= 2 and not self._is_stage(head)
        is_degeneration = any(
            each.family == "transistor" and each.source == head for each in others
        )
        return not is_load or is_through or is_degeneration

    def _stand_parallels(self) -> None:
        """A part from a wire to one that is beneath it, or from a gate to its source."""
        graph = self.graph
        level = nx.utils.UnionFind(graph.pins)
        order = self._order.copy()
        for device in graph.devices:
            if device.family == "transistor" and device in self.upright:
                gate, source = device.wires[2], device.source
                upper, lower = (source, gate) if device.is_p_type else (gate, source)
                if gate in graph.pins and source in graph.pins and not self._is_stage(gate):
                    order.add_edge(upper, lower)

        def is_over(upper: str, lower: str) -> bool:
            uppers = [wire for wire in order if level[wire] == level[upper]]
            beneath = {each for wire in uppers for each in nx.descendants(order, wire)}
            return any(level[wire] == level[lower] for wire in beneath)

        seen: set[Device] = set()
        for device in sorted(
            graph.devices, key=lambda each: (graph.flow(each), each.family == "capacitor")
        ):
            if not device.has_ends or device in self.upright or device in seen:
                continue
            chain = self._chain(device) if device.is_two_terminal else [(device, device.wires[0])]
            chain = [link for link in chain if link[0] not in self.upright]
            seen.update(each for each, _ in chain)
            if graph.depth.get(chain[0][1], 0) > graph.depth.get(
                chain[-1][0].other_end(chain[-1][1]), 0
            ):
                chain = [(each, each.other_end(entry)) for each, entry in reversed(chain)]
            self._settle(chain, level, is_over)

    def _settle(
        self, chain: Path, level: nx.utils.UnionFind, is_over: Callable[[str, str], bool]
    ) -> None:
        first, last = chain[0][1], chain[-1][0].other_end(chain[-1][1])
        if first in self.graph.rails or last in self.graph.rails or first == last:
            return
        is_gated = chain[0][0].family in ("transistor", "switch") and len(chain[0][0].wires) > 2
        if is_gated or not (is_over(first, last) or is_over(last, first)):
            if not (self._is_stage(first) and self._is_stage(last)):
                level.union(first, last)
            return
        # Round a loop, what leaves its source lies level, and the last part closes it.
        is_loop = any(
            each.family == "source" or each.kind == "winding" for each in self.graph.on(first)
        )
        is_loop = is_loop and len(self.graph.on(first)) == 2
        self._stand_path(chain[-1:] if is_loop else chain, downward=is_over(first, last))
