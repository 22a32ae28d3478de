"""What ngspice's log says went wrong. Its exit status is 0 for many of these."""

import re

from pyrf.netlist.findings import ADRIFT

_SINGULAR = re.compile(r"singular matrix:\s*check nodes?\s+(.+)", re.I)
_END_OF_SEARCH = re.compile(r"(stepping completed)|Transient op (?:started|finished)")
_ABORTED = re.compile(r"^doAnalyses:\s*+(?!pause requested)(.+)", re.M)
_REFUSED_MODEL = re.compile(r"(?m)^Unknown model type \S+|^Only \w+ (?:device )?levels .*")
_UNREAD_FILE = re.compile(r"(?i)Instance: (\S+)\s+Message: can ?not open file ([^\s:]+)")
_PARAMETER_FAULT = re.compile(
    r"^(?:Error in n|N)etlist line no\. (\d+)(?:, new internal line no\. (\d+))?.*\s+(.+)"
    r"|^Original line no\.: (\d+), new internal line no\.: (\d+).*\s+(.+)",
    re.M,
)
# A node or a measurement may be called "error" too, and is followed by a number or an "=".
_ERROR_LINE = r"^[ \t]*(?:fatal|error)(?: ?[:,(-] ?(?!\d)| [a-z]).*"
_ERROR = re.compile(
    rf"{_ERROR_LINE}(?:\n.+){{0,2}}|^Too (?:many|few) parameters for subcircuit.*", re.I | re.M
)
_COMMAND_ERROR = re.compile(
    rf"{_ERROR_LINE}|(?<=^Warning from checkvalid: ).*|^.*: no such command .*|^PPerror: .*"
    r"|^.*(?:No such file or directory|Permission denied|Is a directory)$",
    re.I | re.M,
)
# These say nothing against the other numbers.
_OF_A_MEASUREMENT = re.compile(
    r"(?i)error: (?:measure |meas failed|no such vector as|error in netlist)|error in netlist line"
)
_WARNING = re.compile(r"^[ \t]*warning(?: ?[:,(-] ?(?!\d)| [a-z]).*", re.I | re.M)


def fault_in(log: str, deck: str = "") -> str | None:
    """Why the run's numbers cannot be trusted, or None where the log gives no reason.

    >>> fault_in("Warning: singular matrix:  check node gate")[:28]
    'singular matrix at node gate'
    """
    return (
        _failed_analysis(log, deck) or _bad_parameter(log, deck) or _first_error(log) or _stop(log)
    )


def breakdown_in(log: str, deck: str = "") -> str | None:
    """The same of a script's command, most of whose errors leave the other numbers sound."""
    if re.search(r"simulation\(s\) aborted|fatal error in ngspice|circuit not parsed", log):
        return fault_in(log, deck)
    return _failed_analysis(log, deck)


def unread_file_in(printed: str) -> str | None:
    """A code model's complaint, on standard output. Most go on without their data."""
    unread = _UNREAD_FILE.search(printed)
    return f"{unread[1]} cannot open the file {unread[2]}" if unread else None


def errors_in(log: str) -> list[str]:
    """Each distinct error of a script's commands, but for those of measurements."""
    errors = dict.fromkeys(map(_one_line, _COMMAND_ERROR.findall(log)))
    others = (each for each in errors if not _OF_A_MEASUREMENT.match(each))
    return [each.removeprefix("Error: ").rstrip(".") for each in others]


def status_fault(status: int) -> str | None:
    """What an exit status says."""
    if status < 0:
        return f"it crashed, with signal {-status}"
    return f"it failed, with exit status {status}" if status else None


def warnings_in(log: str) -> list[str]:
    """Each distinct warning."""
    return list(dict.fromkeys(map(_one_line, _WARNING.findall(log))))


def _failed_analysis(log: str, deck: str) -> str | None:
    # Stepping ends on the circuit as it was given, so a singular matrix on the way there is no
    # fault. After the transient that ngspice tries next, it is one.
    pieces = _END_OF_SEARCH.split(log)
    unmended = (text for text, end in zip(pieces[::2], [*pieces[1::2], ""], strict=True) if not end)
    if singular := next(filter(None, map(_SINGULAR.search, unmended)), None):
        place = singular[1].strip()
        if place.endswith("#branch"):
            element = place.removesuffix("#branch")
            return f"singular matrix at {element}: it closes a loop of voltage sources or inductors"
        if ADRIFT not in deck or "Transient op finished successfully" not in log:
            return f"singular matrix at node {place}: it has no DC path to ground"
    aborted = _ABORTED.search(log)
    if aborted and (cause := re.search(r"(?im)^(?:fatal error|error): (.+)", log)):
        return f"the run stopped early: {_one_line(aborted[1])} ({_one_line(cause[1])})"
    return f"the run stopped early: {_one_line(aborted[1])}" if aborted else None


def _bad_parameter(log: str, deck: str) -> str | None:
    """The line's number is that of the deck as ngspice got it, so the card is quoted instead."""
    if (found := _PARAMETER_FAULT.search(log)) is None:
        return None
    cause, lines = _one_line(found[3] or found[6]), deck.lower().split("\n")
    if name := re.search(r"\[(\w+)\]", cause):
        pattern = re.compile(rf"(?<![\w.]){name[1]}\b")
        card = next((line.strip() for line in lines[1:] if pattern.search(line)), "")
        return f"{cause} in {card[:80]!r}" if card else cause
    return _one_line(found[0])


def _first_error(log: str) -> str | None:
    error = _ERROR.search(log)
    if error is None:
        return None
    refusal = _REFUSED_MODEL.search(log) if "model" in error[0].lower() else None
    return _one_line(error[0] + (f" ({refusal[0]})" if refusal else ""))


def _stop(log: str) -> str | None:
    return "the run stopped early" if "simulation(s) aborted" in log else None


def _one_line(text: str) -> str:
    return " ".join(text.split())
