"""The instrument `stability`: K and µ, and kicks behind a supply lead and into mismatches.

K sees the ports alone, with ideal supplies. The kicks see everything, but take a transient each.
So Nyquist's criterion first screens every lead with every mismatch, from one matrix of admittances,
and the cases that it suspects are kicked.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from pyrf.instruments.bench import wiring
from pyrf.instruments.bench.kick import Oscillation, find_oscillation
from pyrf.instruments.bench.linear import Response, driven_at
from pyrf.instruments.bench.rig import Rig
from pyrf.instruments.bench.two_port import INPUT, OUTPUT, TwoPort
from pyrf.lab.checks import Check, at_least, at_most
from pyrf.lab.figures import Axis, Curve, Figure, Guide, Plot, Smith, Table
from pyrf.lab.study import Findings, Measure
from pyrf.solvers.two_ports import TRACE_OF_LOSS, stability_circle, stability_factor, stability_mu
from pyrf.solvers.values import Complex, Real
from pyrf.units import format_band, format_quantity

MEASURES = [
    Measure("stability_factor", "", "Rollett's K, the least at any frequency. Above 1 is stable."),
    Measure("stability_mu", "", "µ, the least at any frequency. Above 1 is stable."),
    Measure("least_stable_frequency", "Hz", "At which µ is least."),
    Measure(
        "oscillations", "", "How many were found: as it stands, or mismatched, or behind a lead."
    ),
    Measure("oscillation_frequency", "Hz", "Of the first of those, in that order."),
]

ACCEPTING = " Lower min_mu to accept that."

_BELOW = 1e4  # the frequency over the lowest that is looked at
_PHASES = 12
_LEADS = 1, 0.5, 0.25, 0.1  # of the longest, with each mismatch
_LEADS_ALONE = 0.75 ** np.arange(16)
_MOST_MISMATCHES = 3
_SUSPECT = -0.75 * math.pi  # a pair of growing modes takes a whole turn from the phase


@dataclass(frozen=True)
class Case:
    """What surrounds the circuit."""

    lead: float
    source: complex
    load: complex

    def applied_to(self, two_port: TwoPort) -> TwoPort:
        """An end that it does not change keeps its own parts, such as a capacitor across it."""
        for place, impedance in ((INPUT, self.source), (OUTPUT, self.load)):
            if impedance != two_port.ends[place].termination.at_design:
                two_port = two_port.terminated(place, impedance)
        return replace(two_port, lead=self.lead)

    def described(self, two_port: TwoPort) -> str:
        changed, pins = self.applied_to(two_port), list(two_port.live_supplies)
        on_each = f" on each of {' and '.join(pins)}" * (len(pins) > 1)
        words = [
            f"behind {format_quantity(self.lead, 'H')} of supply lead{on_each}" * bool(self.lead),
            f"from a source of {changed.source}"
            * (changed.source.at_design != two_port.source.at_design),
            f"into a load of {changed.load}" * (changed.load.at_design != two_port.load.at_design),
        ]
        return ", ".join(filter(None, words)) or "as it stands"


def measure(rig: Rig) -> Findings:
    two_port, settings = rig.two_port, rig.settings
    response, admittance = _survey(rig)
    frequency, scattering = response.frequency, TRACE_OF_LOSS * response.scattering
    factor, mu = stability_factor(scattering), stability_mu(scattering)
    cases = _cases(rig)
    groups = _suspected(two_port, frequency, admittance, cases, is_thorough=not rig.lab.brief)
    kicks = _kicks(rig, frequency, groups)
    found = {case: heard for case, heard in kicks.items() if heard is not None}
    rig.runs_free = cases[0] in found

    findings = Findings(data={"stability_frequency": frequency, "k": factor, "mu": mu})
    findings.measurements = {
        "stability_factor": factor.min(),
        "stability_mu": mu.min(),
        "least_stable_frequency": frequency[mu.argmin()],
        "oscillations": len(found),
    }
    if found:
        findings.measurements["oscillation_frequency"] = next(iter(found.values())).frequency
    findings.notes = [_report(two_port, *item) for item in found.items()]
    span, least = format_band(frequency, 3), _hertz(frequency[mu.argmin()])
    findings.checks = [
        oscillation_check(rig, findings.notes, "After a kick", "the load or the source"),
        at_least(
            "stability_mu",
            mu.min(),
            settings.min_mu,
            f"From {span}; it is least at {least}. Below 1, some passive load or source may make "
            f"it oscillate.{ACCEPTING}",
        ),
    ]
    if not rig.lab.brief:
        findings.figures = list(_figures(rig, response, factor, mu, kicks, len(cases)))
    return findings


def oscillation_check(rig: Rig, reports: Sequence[str], when: str, ends: str) -> Check:
    """That there is no oscillation to report."""
    lead, vswr = format_quantity(rig.settings.supply_lead, "H"), rig.settings.vswr
    setting = f"{when}, behind up to {lead} of supply lead, and with {ends} at a VSWR of {vswr:g}."
    return at_most("oscillations", len(reports), 0, " ".join([setting, *reports[:1]]))


def _survey(rig: Rig) -> tuple[Response, Complex]:
    """The response, and the currents that an EMF at either end or in any supply drives in all."""
    two_port, transit = rig.two_port, rig.transit_frequency
    usual = rig.response
    gaining = usual.frequency[np.abs(usual.gain) > 1].max(initial=0) / two_port.frequency
    above = max(2 * transit / two_port.frequency, 10) if transit else 100
    sweeps = rig.sweeps(_BELOW, max(above, min(3 * gaining, 1e3)))
    ends = INPUT, OUTPUT
    driven: list[int | str] = [*ends, *two_port.live_supplies]
    runs = [driven_at(two_port, rig.lab, sweeps, at) for at in driven]
    voltage = np.transpose([[wiring.voltage(two_port, ac, at) for at in ends] for ac in runs[:2]])
    admittance = np.transpose(
        [
            [
                *(wiring.current(two_port, ac, at) for at in ends),
                *wiring.supply_currents(two_port, ac),
            ]
            for ac in runs
        ]
    )
    return Response(two_port, ends, runs[0].scale, voltage, admittance[:, :2, :2]), admittance


def mismatched(impedance: complex, reflection: Complex) -> Complex:
    """The impedances that have these reflections against a termination's own."""
    return impedance.real * (1 + reflection) / (1 - reflection) + 1j * impedance.imag


def ring(vswr: float, phases: int) -> Complex:
    """Reflections at even phases round a circle of this VSWR."""
    return (vswr - 1) / (vswr + 1) * np.exp(2j * np.pi * np.arange(phases) / phases).round(12)


def _cases(rig: Rig) -> list[Case]:
    """The mildest first: the circuit as it stands, then leads, then mismatches, then both."""
    two_port, settings = rig.two_port, rig.settings
    source, load = two_port.source.at_design, two_port.load.at_design
    leads = [settings.supply_lead * share * bool(two_port.live_supplies) for share in _LEADS]
    reflections = ring(settings.vswr, _PHASES)
    ends = [(source, complex(each)) for each in mismatched(load, reflections)]
    ends += [(complex(each), load) for each in mismatched(source, reflections)]
    cases = [Case(float(leads[0] * share), source, load) for share in (0.0, *_LEADS_ALONE)]
    cases += [Case(lead, *pair) for lead, pair in product((0.0, *leads), ends)]
    return list(dict.fromkeys(cases))


def _suspected(
    two_port: TwoPort,
    frequency: Real,
    admittance: Complex,
    cases: Sequence[Case],
    is_thorough: bool,
) -> list[list[Case]]:
    """The cases to kick, in groups: as it stands, mismatched, behind a lead, and both.

    They are those whose return difference circles the origin. That tells only what a case adds
    to the first, so the first is always kicked. A thorough look also kicks the longest lead, and
    the mismatch that brings it nearest to the origin.
    """
    own = np.array([port.impedance(frequency) for port in (two_port.source, two_port.load)])
    per_henry = wiring.LEAD_OHMS_PER_HENRY + 1j * math.tau * frequency
    turned, margins = {}, {}
    for case in cases[1:]:
        changed = case.applied_to(two_port)
        ports = changed.source, changed.load
        wires = [case.lead * per_henry] * len(two_port.live_supplies)
        added = np.array([*([port.impedance(frequency) for port in ports] - own), *wires])
        difference = _determinant(np.eye(len(added)) + added.T[:, :, None] * admittance)
        turned[case] = np.unwrap(np.angle(difference))[-1]
        margins[case] = np.abs(difference).min()
    leads = [case for case in cases[1:] if replace(case, lead=0) == cases[0]]
    mismatches = sorted((case for case in margins if case not in leads), key=margins.__getitem__)
    suspects = [case for case in mismatches if turned[case] < _SUSPECT]
    alone = [case for case in suspects if not case.lead]
    both = [case for case in suspects if case.lead] if suspects else mismatches[:is_thorough]
    suspect_leads = [case for case in leads if turned[case] < _SUSPECT]
    # The middle of a run of suspects is the surest to oscillate.
    picked = [*leads[:is_thorough], *suspect_leads[len(suspect_leads) // 2 :][:1], *suspect_leads]
    leads = list(dict.fromkeys(picked))[: _MOST_MISMATCHES + 1]
    return [[cases[0]], alone[:_MOST_MISMATCHES], leads, both[:_MOST_MISMATCHES]]


def _determinant(matrices: Complex) -> Complex:
    """With one supply they are 3 × 3, where LAPACK takes ten times as long as the formula."""
    if matrices.shape[-1] != 3:
        return np.asarray(np.linalg.det(matrices))
    (a, b, c), (d, e, f), (g, h, i) = matrices.transpose(1, 2, 0)
    return np.asarray(a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g))


def _kicks(rig: Rig, frequency: Real, groups: list[list[Case]]) -> dict[Case, Oscillation | None]:
    """Each group, up to its first oscillation. The last can add nothing to one that is known."""
    kicks: dict[Case, Oscillation | None] = {}
    for index, group in enumerate(groups):
        rig.lab.tell("kicking", index / len(groups))
        if kicks.get(groups[0][0]) or (group is groups[-1] and any(kicks.values())):
            break
        for case in group:
            name = "" if any(kicks.values()) else "kick"
            circuit = case.applied_to(rig.two_port)
            kicks[case] = find_oscillation(circuit, rig.lab, frequency[0], frequency[-1], name)
            if kicks[case] is not None:
                break
    return kicks


def _hertz(frequency: float) -> str:
    return format_quantity(frequency, "Hz", 3)


def _report(two_port: TwoPort, case: Case, found: Oscillation) -> str:
    where, swing = case.described(two_port), format_quantity(min(found.swing, 1e3), "V", 2)
    size = swing if found.swing < 1e3 else "no bound"
    if not found.frequency:
        return f"{where[0].upper()}{where[1:]}, it leaves its operating point, most at {found.net}."
    return (
        f"{where[0].upper()}{where[1:]}, it oscillates at {_hertz(found.frequency)}, with "
        f"{size} peak to peak at {found.net}."
    )


def _figures(
    rig: Rig,
    response: Response,
    factor: Real,
    mu: Real,
    kicks: dict[Case, Oscillation | None],
    screened: int,
) -> Iterator[Figure]:
    frequency, transit = response.frequency, rig.transit_frequency
    curves = [Curve(frequency, np.clip(y, -5, 5), name) for name, y in (("µ", mu), ("K", factor))]
    guides = [Guide("stable above", y=1), *([Guide("highest fT", x=transit)] if transit else [])]
    along, caption = Axis("frequency", "Hz", log=True), "With ideal supplies. Cut off at ±5."
    yield Plot("Stability", along, Axis("factor"), curves, guides=guides, caption=caption)
    yield _circles(response, [response.centre, int(mu.argmin())])
    rows: list[list[str | float]] = [
        [case.described(rig.two_port), f"oscillates at {_hertz(x.frequency)}" if x else "quiet"]
        for case, x in kicks.items()
    ]
    caption = f"Of {screened} cases that Nyquist's criterion screened, the likeliest to oscillate."
    yield Table("Kicks", [Axis("case"), Axis("after a kick")], rows, caption=caption)
    if (first := next(filter(None, kicks.values()), None)) and first.swing < 1e3:
        axes = Axis("time", "s"), Axis(f"{first.net}, from its bias", "V")
        yield Plot("The oscillation", *axes, [Curve(first.time, first.waveform, style="faint")])


def _circles(response: Response, indices: list[int]) -> Smith:
    curves = []
    for index, (name, order) in product(dict.fromkeys(indices), (("loads", 1), ("sources", -1))):
        (centre,), (radius,) = stability_circle(response.scattering[[index], ::order, ::order])
        # Of a huge circle, only the arc that faces the chart is seen.
        reach = min(math.pi, 4 / max(radius, 1e-9))
        arc = centre - radius * np.exp(1j * (np.angle(centre) + np.linspace(-reach, reach, 361)))
        if (np.abs(arc) < 1.2).any():
            shown = np.where(np.abs(arc) < 1.2, arc, complex(np.nan, np.nan))
            curves.append(Curve(np.full(len(arc), response.frequency[index]), shown, name))
    caption = (
        "Terminations on a circle make the other port reflect everything. At the design's "
        "frequency and where µ is least, in the Touchstone file's Ω."
    )
    return Smith("Stability circles", curves, caption=caption + " None comes near." * (not curves))
