"""Which definitions some statements need, so that the rest of a library can be left out."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from pyrf.netlist.deck import Deck, Model, Parameter, Statement, Subcircuit
from pyrf.netlist.elements import Element
from pyrf.netlist.expressions import names_in
from pyrf.netlist.numbers import NUMBER, parse_number
from pyrf.netlist.search import find_file

Definitions = dict[tuple[type, str], list[Statement]]


def needed_by(roots: Iterable[Statement], top: Subcircuit) -> set[Statement]:
    """The roots, and the models, subcircuits and parameters that they use, however indirectly.

    Of a subcircuit that is needed, all the elements and commands are, but only those models and
    inner subcircuits that they use.
    """
    indexes: dict[Subcircuit, Definitions] = {}
    pending = [(root, top) for root in roots]
    needed = {root for root, _ in pending}
    asked: set[tuple[Subcircuit, type, str]] = set()

    def definitions_of(
        kind: type, name: str, scope: Subcircuit
    ) -> Iterator[tuple[Statement, Subcircuit]]:
        if (scope, kind, name) in asked:
            return
        asked.add((scope, kind, name))
        for block in scope.enclosing():
            if block not in indexes:
                indexes[block] = _index(block)
            found = indexes[block].get((kind, name), [])
            yield from ((definition, block) for definition in found)
            # A local parameter may be defined by the outer one of the same name.
            if found and kind is not Parameter:
                return

    has_parameters = any(isinstance(statement, Parameter) for statement in top.statements)
    while pending:
        statement, scope = pending.pop()
        references = _references(statement, has_parameters)
        uses = [use for kind, name in references for use in definitions_of(kind, name, scope)]
        if isinstance(statement, Subcircuit):
            body = (
                inner for inner in statement.statements if not isinstance(inner, Model | Subcircuit)
            )
            uses += ((inner, statement) for inner in body)
        for use in uses:
            if use[0] not in needed:
                needed.add(use[0])
                pending.append(use)
    return needed


def in_use(deck: Deck) -> set[Statement]:
    """The statements that take part when a deck runs: its circuit, and what that needs."""
    roots = [
        statement
        for statement in deck.top.statements
        if not isinstance(statement, Model | Subcircuit | Parameter)
        or (isinstance(statement, Parameter) and statement.card.file == deck.path)
    ]
    return needed_by([*roots, *deck.script], deck.top)


def data_files(deck: Deck, model: Model) -> Iterator[tuple[str, Path | None]]:
    """The quoted name of each file that a code model reads, and the file if it is there."""

    def file_named(quoted: str) -> Path | None:
        folders = (deck.path.parent, model.card.file.parent)
        return next(filter(None, (find_file(each, quoted.strip('"')) for each in folders)), None)

    for key in ("file", "input_file", "state_file"):
        if value := model.parameters.get(key):
            files = {quoted: file_named(quoted) for quoted in _strings_of(value, deck)}
            # A subcircuit's default need not be a file, if its calls name one.
            yield from [each for each in files.items() if each[1]] or files.items()


def _strings_of(value: str, deck: Deck) -> list[str]:
    """The quoted texts that a value may be: itself, or any that reaches it through parameters."""
    values = [value]
    for each in values:
        name = each.strip("{}").lower()
        for block in deck.top.reached() if name.isidentifier() else ():
            given = [call.parameters.get(name) for call in block.elements if call.kind == "x"]
            given += [block.definitions[name].expression] if name in block.definitions else []
            values += (new for new in dict.fromkeys(given) if new and new not in values)
    return [each for each in values if each.startswith('"')]


def bridge_files(deck: Deck, used: Iterable[Statement]) -> list[Path]:
    """The files beside a deck from which ngspice may take its bridges to a logic family."""
    has_code_models = any(isinstance(each, Element) and each.kind == "a" for each in used)
    return sorted(deck.path.parent.glob("bridge_*.subcir")) if has_code_models else []


def samples_in(text: str) -> Iterator[tuple[int, str, list[float | None]]]:
    """The number, text and values of each line of a `filesource`'s data, but for its headings.

    >>> list(samples_in("time,volts\\n0, 0\\n1m, 2.5 # top"))
    [(2, '0, 0', [0.0, 0.0]), (3, '1m, 2.5 # top', [0.001, 2.5])]
    """
    for number, line in enumerate(text.split("\n"), 1):
        words = re.split(r"[#*]|(?<!\S);", line)[0].replace(",", " ").split()
        if words and NUMBER.match(words[0]):
            yield number, line, [None if ";" in word else parse_number(word) for word in words]


def compiled_files(deck: Deck) -> dict[Path, str]:
    """The files of compiled code that the circuit may need, and the command that loads each."""
    if not deck.compiled:
        return {}
    letters = {element.kind for block in deck.top.reached() for element in block.elements}
    commands = {"n": "pre_osdi", "a": "pre_codemodel"}
    needed = (each for each in deck.compiled if each.letter in letters)
    return {each.path: commands[each.letter] for each in needed if each.path}


def _index(block: Subcircuit) -> Definitions:
    index: Definitions = defaultdict(list)
    for statement in block.statements:
        if isinstance(statement, Model | Subcircuit | Parameter):
            index[type(statement), statement.name.lower()].append(statement)
        if isinstance(statement, Model) and statement.family != statement.name.lower():
            index[Model, statement.family].append(statement)
    return index


def _references(statement: Statement, with_parameters: bool) -> Iterator[tuple[type, str]]:
    if isinstance(statement, Element):
        if statement.model:
            yield Subcircuit if statement.kind == "x" else Model, statement.model.lower()
        if statement.kind == "u":  # PSpice's digital devices name two models
            yield from ((Model, word) for word in statement.card.text.lower().split())
        if statement.kind == "a":  # ngspice's own bridges to digital nodes look these up
            yield from ((Parameter, name) for name in ("vcc", "family"))
        # The nodes are left out, since one may share its name with a parameter.
        fields = [*statement.values, *statement.parameters.values()]
        text = statement.card.text if statement.behavioural else " ".join(fields)
    elif isinstance(statement, Model):
        if statement.base:
            yield Model, statement.base.lower()
        text = " ".join(statement.parameters.values())
    elif isinstance(statement, Subcircuit):
        text = " ".join(statement.defaults.values())
    elif isinstance(statement, Parameter):
        text = statement.definition.expression
    else:
        text = statement.text
    if with_parameters:
        yield from ((Parameter, name) for name in names_in(text))
