"""The measurements and checks of `tuned-amp`."""

import numpy as np

from pyrf.circuits.technology import load_technology
from pyrf.designs.bench import USUAL_INSTRUMENTS
from pyrf.designs.tuned_amp import GainTable, TunedAmp
from pyrf.errors import InputError
from pyrf.instruments.amplifier import models_of, saturation_check
from pyrf.instruments.amplifier_sizing import updated
from pyrf.instruments.bench import blocks
from pyrf.instruments.bench.one_tone import distortion, transient_gain_check
from pyrf.instruments.bench.rig import Rig
from pyrf.instruments.bench.small_signal import passband, peak_frequency
from pyrf.instruments.bench.steady import settle, settled_check
from pyrf.instruments.bench.two_port import OUTPUT
from pyrf.instruments.devices import OperatingPoint, region_table
from pyrf.instruments.ports import bode_plots, model_checks
from pyrf.kinds.tuned_amp import bench, calibration, figures
from pyrf.kinds.tuned_amp.damping import TEST_OUTPUT
from pyrf.kinds.tuned_amp.settings import least_mu
from pyrf.kinds.tuned_amp.trimming import best_code, retrimmed, trim_table
from pyrf.lab.checks import Check, at_least, at_most
from pyrf.lab.study import Findings, Lab, Measure
from pyrf.solvers.amplifiers import PORTS, voltage_gain
from pyrf.solvers.levels import amplitude_db
from pyrf.solvers.tuned_amp import tuned_amp_model
from pyrf.solvers.values import Complex, Real
from pyrf.tables import csv_text
from pyrf.units import format_quantity, round_to_digits

_OWN = [
    Measure("gain_db", "dB", "Voltage gain, from the source's open-circuit voltage to the load."),
    Measure("peak_frequency", "Hz", "At which the gain is highest."),
    Measure("bandwidth", "Hz", "Between the half-power points."),
    Measure("gain_range_db", "dB", "Between the two ends of the gain control."),
    Measure(
        "control_phase_deg", "deg", "How far the phase moves over the top 20 dB of that range."
    ),
    Measure("peak_drift", "", "Of the peak at full gain, from where it was when it was sized."),
    Measure("full_gain_drift_db", "dB", "From the gain control's table, at its highest control."),
    Measure("gain_drift_db", "dB", "From that table, the most over its top 20 dB."),
    Measure("phase_drift_deg", "deg", "Likewise."),
    Measure("trim_code", "", "The setting of the bank."),
    Measure("best_trim_code", "", "That which brings the peak nearest to the frequency."),
    Measure("trim_lowest_frequency", "Hz", "Of the peak, with every switch closed."),
    Measure("trim_highest_frequency", "Hz", "Of the peak, with every switch open."),
    Measure("distortion", "", "Total harmonic distortion, with 50 mV at the output at full gain."),
    Measure("dc_power", "W", "Drawn from the supply."),
]
MEASURES = blocks.measures_with(_OWN, USUAL_INSTRUMENTS)

PEAK_ERROR = 0.01
_NOTED_DRIFT_DB, _NOTED_DRIFT_DEG = 0.1, 1.0


def evaluate(design: TunedAmp, lab: Lab) -> Findings:
    controls, made = calibration.controls_of(design), design.sized.calibration
    lowest = min(controls[0], made.controls[0]) if made else controls[0]
    if design.control_voltage < round(lowest, 2):
        raise InputError(f"control: the amplifier is off below {lowest:.2f} V")
    codes = trim_table(design, lab) if design.sized.bank else None
    design = design if codes is None else retrimmed(design, codes)
    mounted = bench.fixture(design)
    points = mounted.points(lab, lab.simulate(bench.deck(design))["op"])
    rig = mounted.rig(lab)
    response = rig.response.between(*bench.span(design))
    frequency, gain = response.frequency, response.voltage_gain
    admittance = tuned_amp_model(design, models_of(points)).admittance(frequency, PORTS)
    ends = mounted.source.impedance(frequency), mounted.load.impedance(frequency)
    model = voltage_gain(admittance, *ends)
    controlled = _gains_at(design, controls, lab, "gain-control")
    # The peak moves as the gain falls, so the tuning is judged at full gain.
    peak = full_peak = peak_frequency(frequency, gain)
    if design.control is not None:
        full = lab.simulate(bench.deck(updated(design, control=None)), "full-gain")["ac"]
        full_peak = peak_frequency(full.scale, full["output"])
    table = calibration.table_of(controls, controlled, full_peak)

    centre = gain[response.centre]
    tone = settle(rig, round_to_digits(TEST_OUTPUT / abs(controlled[-1]), 2), name="tone")
    output = tone.cycle.voltage(OUTPUT)

    findings = Findings(notes=mounted.notes)
    findings.measurements = {
        **passband(frequency, gain, design.frequency),
        "gain_db": float(amplitude_db(centre)),
        "peak_frequency": peak,
        **calibration.control_measurements(table),
        "distortion": distortion(output),
        "dc_power": rig.dc_power,
    }
    steered = ("M3",) if design.control is None else ("M2", "M3")
    amplifying = [name for name in points if name not in steered and not name.startswith("Mk")]
    findings.checks = [
        *_spec_checks(design, table, points["M1"]),
        *model_checks(gain, model, "over the whole sweep"),
        saturation_check({name: points[name] for name in amplifying}),
        settled_check([tone.drift]),
        transient_gain_check(output[1] / tone.emf, centre),
    ]
    findings.notes[:0] = _shortfalls(design, findings.checks)
    findings.data = {"frequency": frequency, "gain": gain, "model_gain": model}
    findings.data |= {"control": controls, "control_gain": controlled}
    gains = {"ngspice": gain, "model": model}
    bode = bode_plots(frequency, gains, "voltage gain", design.frequency)
    findings.traces = [bode[0]]
    if not lab.brief:
        findings.networks = {"tuned_amp": response.network()}
        findings.figures = list(bode)
    _add_gain_table(findings, design, table, lab)
    if codes is not None:
        _add_trim(findings, design, codes)
    _add_stability(findings, design, rig)
    blocks.add_instruments(findings, rig, _OWN, design.specs, USUAL_INSTRUMENTS)
    findings.figures.append(region_table(points, "M3 is off at full gain."))
    return findings


def _gains_at(design: TunedAmp, controls: Real, lab: Lab, name: str) -> Complex:
    run = lab.simulate(bench.control_deck(design, controls), name)
    return bench.control_gains(run, len(controls))


def _spec_checks(design: TunedAmp, table: GainTable, first: OperatingPoint) -> list[Check]:
    transit = format_quantity(first.transit_frequency, "Hz", 2)
    limits = [
        f"At full gain it is limited by M1's fT of {transit}, by the tank's loaded Q of "
        f"{design.tank_q:g}, by the source and the load, and by the loss that keeps it stable "
        "with any others: sizing gives up gain before stability.",
        *load_technology(design.process).guesses,
    ]
    error, levels = abs(table.peak_frequency / design.frequency - 1), table.gains_db
    least_range = calibration.USEFUL_RANGE_DB
    return [
        at_most("peak_frequency_error", error, PEAK_ERROR, "At full gain, against the frequency."),
        at_least("full_gain_db", levels[-1], design.min_gain_db, " ".join(limits), "dB"),
        at_least("gain_range_db", float(np.ptp(levels)), least_range, "Of the control.", "dB"),
    ]


def _shortfalls(design: TunedAmp, checks: list[Check]) -> list[str]:
    """A terminal shows notes, and not what a check says of itself."""
    failed = {check.name: check for check in checks if not check.passed}
    if "peak_frequency_error" in failed:
        fix = 'trim_code = "best" trims it' if design.sized.bank else "trim = true adds a bank"
        return [f"The peak is off the frequency; {fix}."] if design.trim_code != "best" else []
    if "full_gain_db" in failed:
        return [f"The gain falls short. {failed['full_gain_db'].description}"]
    return []


def _add_gain_table(findings: Findings, design: TunedAmp, fresh: GainTable, lab: Lab) -> None:
    """The table as it was made, and how far this circuit is from it at the same controls."""
    made, now = design.sized.calibration, fresh
    rows = calibration.rows_of(made or fresh)
    findings.files["gain_control.csv"] = csv_text(
        ["control", "gain_db", "phase_deg"], rows.tolist()
    )
    findings.figures += figures.charts(rows)
    if made is None:
        findings.notes.append("These parts have no calibration, so the gain's table is made anew.")
        return
    if made.controls != fresh.controls:  # the useful controls follow the supply
        controls = np.array(made.controls)
        held = _gains_at(design, controls, lab, "held-controls")
        now = calibration.table_of(controls, held, fresh.peak_frequency)
    drift, rows = calibration.drift_measurements(made, now), calibration.drift_rows(made, now)
    findings.measurements |= drift
    if drift["gain_drift_db"] > _NOTED_DRIFT_DB or drift["phase_drift_deg"] > _NOTED_DRIFT_DEG:
        columns = ["control", "gain_drift_db", "phase_drift_deg"]
        findings.files["gain_drift.csv"] = csv_text(columns, rows.tolist())
        findings.figures += figures.drift_charts(rows)
        findings.notes.append(
            "The gain's table is held as it was made when the amplifier was sized. "
            "gain_drift_db and phase_drift_deg say how far this circuit is from it."
        )


def _add_trim(findings: Findings, design: TunedAmp, table: Real) -> None:
    best, peaks = best_code(design, table), table[:, 1]
    findings.measurements |= {
        "trim_code": design.code,
        "best_trim_code": best,
        "trim_lowest_frequency": peaks.min(),
        "trim_highest_frequency": peaks.max(),
    }
    error, reach = abs(peaks[best] / design.frequency - 1), np.ptp(peaks) / 2 / design.frequency
    findings.checks += [
        at_most("trimmed_peak_error", error, PEAK_ERROR, "At the best code of the bank."),
        at_least(
            "trim_range", float(reach), design.trim_reach, "Half of the span of the bank's peaks."
        ),
    ]
    rows = [[int(code), round_to_digits(peak, 6), round(gain, 3)] for code, peak, gain in table]
    findings.files["trim.csv"] = csv_text(["code", "peak_frequency", "gain_db"], rows)
    findings.figures.append(figures.trim_chart(table, design.frequency))


def _add_stability(findings: Findings, design: TunedAmp, rig: Rig) -> None:
    """Kicks at the design's control, at full gain and at half of it."""
    controls = design.supply, bench.steering_voltage(design)
    others = [updated(design, control=each) for each in controls if each != design.control_voltage]
    blocks.add_stability(findings, rig, *(bench.fixture(each).rig(rig.lab) for each in others))
    least = least_mu(design, rig.lab)
    where = f"At every setting, from a hundredth of the frequency up. It is least at {least}."
    findings.checks.append(at_least("mu_at_any_setting", least.value, 1, where))
