"""The commands of a deck's control blocks, and which of them reach outside the simulation."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import PureWindowsPath

from pyrf.netlist.cards import PARENTHESES

ANALYSES = ("op", "dc", "ac", "tran", "noise", "sp", "tf", "pz", "sens", "disto", "pss")
SMALL_SIGNAL = ("ac", "noise", "sp", "tf", "pz", "sens", "disto")
RUNNING = (*ANALYSES, "run", "resume")
"""The commands that start an analysis."""
DISPLAY_COMMANDS = ("plot", "iplot", "hardcopy", "gnuplot")
SETTING = ("set", "setcs", "pre_set", "option", "options")
LOOPS = ("while", "dowhile", "repeat", "foreach")

# A list of what is harmless is safer than a list of what is not: ngspice has many ways to start a
# program, among them shell, gnuplot, edit, source, alias, codemodel and unknown commands.
_HARMLESS_COMMANDS = """
    acct alter altermod alterparam asciiplot begin break compose continue cross cutout define
    deftype delete destroy devhelp diff display dump echo edisplay else end enddowhile endforeach
    endif endrepeat endwhile eprint eprvcd esave exit fft fourier getcwd goto hardcopy if inventory
    iplot label let linearize listing load mc_source mdump meas mrdump optran plot pre_unset print
    psd quit remcirc removecirc remzerovec reset reshape rusage save setcirc setplot setscale
    setseed settype shift show showmod snsave spec state status step stop strcmp strslice strstr
    sysinfo trace transpose undefine unlet unset version where wrdata write wrnodev wrs2p
"""
_HARMLESS = frozenset([*RUNNING, *SETTING, *LOOPS, *_HARMLESS_COMMANDS.split()])
# From ngspice's source: each command whose first argument is a file that it writes.
_WRITERS = ("write", "wrdata", "wrs2p", "wrnodev", "hardcopy", "snsave", "mdump", "mrdump", "run")
# In these, ">" compares and does not redirect.
_TESTS = ("if", "while", "dowhile", "stop", "define")

PROGRAM_VARIABLE = re.compile(
    r"(?i)\b(?:unixcom|editor|spicepath|program|hcopydev|lprps|lprplot5)\b"
)
"""The variables that name a program, or that turn unknown commands into programs."""
_NAME = r"""(?:"[^"]*"|'[^']*'|[^\s>])"""
FILE_VARIABLE = re.compile(rf"(?i)(\b(?:rawfile|measoutfile)\s*=\s*)({_NAME}*)")
_FIRST_ARGUMENT = re.compile(rf"^(\S+\s+)({_NAME}+)")
_REDIRECTION = re.compile(rf"""\\[^>]|"[^"]*"|'[^>'][^']*'|(>[>&]*\s*)({_NAME}*)""")
_TERM = re.compile(rf"""(?:"[^"]*"|'[^']*'|{PARENTHESES}|\[[^\]]*\]|\S)+""")
_SET_VALUE = re.compile(r"""=\s*(?:"[^"]*"|'[^']*'|\((?:"[^"]*"|[^)"])*+\)|\S+)""")
_OPERATORS = ("gt", "lt", "ge", "le", "eq", "ne", "and", "or")


def keyword_of(card: str) -> str:
    """The first word of a card or command, in lower case and without its dot."""
    return "".join(card.split(None, 1)[:1]).lower().removeprefix(".")


def explicit(command: str) -> str:
    """A command with the `let` that ngspice implies before `name = value`."""
    return f"let {command}" if re.match(r"\w+\s*=", command) else command


def runs_programs(command: str) -> bool:
    """Whether a command could start another program, or is unknown.

    >>> runs_programs("shell make"), runs_programs("wrdata out.txt v(out)")
    (True, False)
    """
    name, *arguments = explicit(command).split() or [""]
    name = name.lower()
    if "`" in command or name not in _HARMLESS:
        return True
    if name not in (*SETTING, "foreach", "strcmp", "strslice"):
        return False
    # A name that is put together could be any, and a value that starts with ">" would redirect
    # the command in which it is used.
    names = _SET_VALUE.sub("", " ".join(arguments))
    if re.search(r"(?i)\bd_(?:process|cosim)\b", command):  # as a bridge's model
        return True
    is_built = name in SETTING and re.search(r"[$\\{}!<'\"]", names)
    redirects = re.search(r"""["'\\]>""" if name in SETTING else ">", command)
    names_file = re.search(r"(?i)rawfile|measoutfile", names) and name not in SETTING
    return bool(is_built or redirects or names_file or PROGRAM_VARIABLE.search(names))


def with_files(command: str, rename: Callable[[str], str]) -> str:
    """The command, with the name of each file that it writes passed through `rename`.

    >>> with_files("wrdata a v(out) > b", str.upper)
    'wrdata A v(out) > B'
    """

    def renamed(found: re.Match[str]) -> str:
        return found[1] + rename(found[2]) if found[1] else found[0]

    name = keyword_of(command)
    if name in _WRITERS:
        command = _FIRST_ARGUMENT.sub(renamed, command)
    elif name in SETTING:
        command = FILE_VARIABLE.sub(renamed, command)
    return command if name in _TESTS else _REDIRECTION.sub(renamed, command)


def files_of(command: str) -> list[str]:
    """The files that a command writes, as it names them."""
    names: list[str] = []

    def listed(name: str) -> str:
        names.append(name.strip("\"'"))
        return name

    with_files(command, listed)
    return names


def outside_effect(command: str) -> str | None:
    """How a command could act outside ngspice's own folder, and what a run does about it."""
    if runs_programs(command) and keyword_of(command) == "gnuplot" and "`" not in command:
        return None  # It is never passed on: the report draws the plot.
    if runs_programs(command):
        return "can run other programs; pyrf run leaves it out without --allow-shell"
    paths = (PureWindowsPath(name) for name in files_of(command) if name != "/dev/null")
    if any(path.anchor or {"..", "~"} & {*path.parts} for path in paths):
        return (
            "writes outside the run folder; without --allow-shell, pyrf run keeps the file inside"
        )
    return None


def enclosing_loops(script: Sequence[str]) -> Iterator[tuple[int, ...]]:
    """For each command, where the loops that it is part of start, from the outermost inwards.

    >>> list(enclosing_loops(["op", "repeat 2", "if 1", "end", "end", "op"]))
    [(), (1,), (1,), (1,), (1,), ()]
    """
    blocks: list[int | None] = []
    for index, name in enumerate(map(keyword_of, script)):
        if name in (*LOOPS, "if"):
            blocks.append(None if name == "if" else index)
        yield tuple(start for start in blocks if start is not None)
        if name.startswith("end"):
            del blocks[-1:]


def unclosed_block(script: Sequence[str]) -> int | None:
    """Where a block starts that has no `end`. ngspice runs nothing from there on."""
    blocks: list[int] = []
    for index, name in enumerate(map(keyword_of, script)):
        if name in (*LOOPS, "if"):
            blocks.append(index)
        elif name.startswith("end"):
            del blocks[-1:]
    return blocks[0] if blocks else None


def redraws(script: Sequence[str]) -> bool:
    """Whether a script is a Monte Carlo: a loop loads the circuit again, but not for `alterparam`.

    >>> redraws(["op", "reset"]), redraws(["repeat 9", "reset", "op", "end"])
    (False, True)
    """
    reloading: set[int] = set()
    stepping: set[int] = set()
    for command, loops in zip(script, enclosing_loops(script), strict=True):
        if keyword_of(command) in ("reset", "mc_source"):
            reloading.update(loops)
        elif keyword_of(command) == "alterparam":
            stepping.update(loops[-1:])
    return bool(reloading - stepping)


def terms_of(text: str) -> list[str]:
    """The arguments of `print` or `plot`. A space parts two, unless an operator joins them.

    >>> terms_of("v(a) - v(b) db(v(a, b)) title 'A plot'")
    ['v(a)-v(b)', 'db(v(a,b))', 'title', "'A plot'"]
    """
    terms: list[str] = []
    for word in _TERM.findall(text):
        word = word if word[0] in "\"'" else re.sub(r"\s*([-+*/^,()\[\]])\s*", r"\1", word)
        last = terms[-1] if terms else ""
        if last and (word in _OPERATORS or last.rpartition(" ")[2] in _OPERATORS):
            terms[-1] += f" {word}"
        elif last and (last[-1] in "+-*/^%," or word[0] in "+-*/^%,(["):
            terms[-1] += word
        else:
            terms.append(word)
    return terms
