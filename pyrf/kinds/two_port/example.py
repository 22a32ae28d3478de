"""What is measured until a design names a circuit of its own."""

from pyrf.designs.two_port import Stage

EXAMPLE = Stage(
    netlist="""\
.subckt example in out vcc rf=680 re=8.2
Cin in base 1n
Rf collector base {rf}
Rb base 0 330
Q1 collector base emitter generic_npn
Re emitter bypassed {re}
Rbias bypassed 0 47
Cbias bypassed 0 10n
Rc vcc collector 120
Cout collector out 1n
Cbypass vcc 0 10n
.ends
.model generic_npn npn is=2e-16 bf=120 vaf=40 ikf=0.2 rb=8 re=0.5 rc=3
+ cje=1p cjc=0.4p tf=25p
""",
    supplies={"vcc": 5.0},
)
NOTE = "This is pyrf's example, a feedback amplifier. Set the key file to measure your own circuit."
