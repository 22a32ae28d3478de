"""The phase shifter's two bias loops, which tie its transistors' conductances to resistors."""

from pyrf.circuits.block import GROUND, Block
from pyrf.designs.phase_shifter import REPLICA_RATIO, Rail, Servo


def add_rail(block: Block, rail: Rail, supply: float) -> None:
    """Make the node `rail`, from which a resistor-fed diode has a constant gm.

    Two diodes of unlike widths carry one current I, and the loop makes the difference in their
    voltages I·Rgm. That difference is I/gm times a number that their ratio fixes.
    """
    block.resistor("Rn", "rail", "narrow", rail.feed_resistance)
    block.nmos("Mn", "narrow", "narrow", GROUND, rail.replica_width)
    block.resistor("Rw", "rail", "raised", rail.feed_resistance)
    block.resistor("Rgm", "raised", "wide", rail.gm_resistance)
    # A threshold depends on the width, so the wide diode is made of copies of the narrow one.
    for copy in range(1, REPLICA_RATIO + 1):
        block.nmos(f"Mw{copy}", "wide", "wide", GROUND, rail.replica_width)
    if rail.narrow_shunt_resistance is not None:
        block.resistor("Rtn", "narrow", GROUND, rail.narrow_shunt_resistance)
    if rail.wide_shunt_resistance is not None:
        block.resistor("Rtw", "raised", GROUND, rail.wide_shunt_resistance)

    block.nmos("Ma", "mirror", "raised", GROUND, rail.nmos_width, rail.length)
    block.nmos("Mb", "steer", "narrow", GROUND, rail.nmos_width, rail.length)
    block.pmos("Mc", "mirror", "mirror", "vdd", rail.pmos_width, rail.length)
    block.pmos("Md", "steer", "mirror", "vdd", rail.pmos_width, rail.length)
    block.pmos("Mpass", "rail", "steer", "vdd", rail.pass_width)
    block.resistor("Rstart", "vdd", "rail", rail.start_resistance)
    block.capacitor("Cloop", "steer", "vdd", rail.loop_capacitance)
    block.capacitor("Crail", "rail", GROUND, rail.capacitance)
    diode, steer = rail.diode_voltage, supply - rail.pass_voltage
    _guess(block, rail=rail.voltage, narrow=diode, raised=diode, mirror=steer, steer=steer)


def add_servo(block: Block, servo: Servo, triode_width: float, supply: float) -> None:
    """Make `gate` and `rest`: a triode between them conducts in proportion to the control.

    The control drives a current through a copy of the triode, whose gate moves until its drain is
    at a small share of the supply. Its current over that voltage is the small-signal conductance
    of a triode that rests at about half the voltage.
    """
    block.resistor("Rc", "control", "sensed", servo.control_resistance)
    block.nmos("Mr", "sensed", "gate", GROUND, triode_width)
    block.resistor("Ru", "vdd", "aim", servo.upper_resistance)
    block.resistor("Rm", "aim", "rest", servo.middle_resistance)
    block.resistor("Rl", "rest", GROUND, servo.lower_resistance)

    # A symmetrical transconductor: its one slow node is its output, which swings rail to rail.
    n, p = (servo.nmos_width, servo.length), (servo.pmos_width, servo.length)
    block.resistor("Rtail", "vdd", "tail", servo.tail_resistance)
    block.pmos("Me", "down", "sensed", "tail", *p, bulk="tail")
    block.pmos("Mf", "up", "aim", "tail", *p, bulk="tail")
    block.nmos("Mg", "down", "down", GROUND, *n)
    block.nmos("Mh", "up", "up", GROUND, *n)
    block.nmos("Mi", "gate", "down", GROUND, *n)
    block.nmos("Mj", "turned", "up", GROUND, *n)
    block.pmos("Mk", "turned", "turned", "vdd", *p)
    block.pmos("Ml", "gate", "turned", "vdd", *p)
    block.capacitor("Cgate", "gate", GROUND, servo.capacitance)
    below = servo.middle_resistance + servo.lower_resistance
    _guess(block, gate=servo.gate_voltage, sensed=supply * below / (below + servo.upper_resistance))


def _guess(block: Block, **volts: float) -> None:
    """From zero, Newton's method throws a loop from rail to rail, and needs gmin stepping.

    That finds the same operating point, in thirty times as many iterations.
    """
    block.add_cards(" ".join([".nodeset", *(f"v({node})={x:.3g}" for node, x in volts.items())]))
