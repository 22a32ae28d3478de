"""The built-in transistors: a compact BSIM3 card for a generic 0.5 µm CMOS process.

It is no foundry's model. Its channel parameters are a least-squares fit to the currents, gains
and capacitances of a typical process of that size (docs/blocks.md has the table); its junctions
and corners are round figures. It has no flicker noise, gate resistance or induced gate noise.
"""

import math
import textwrap

NMOS, PMOS = "generic_n", "generic_p"

#: How fast each corner's NMOS and PMOS are, from -1 (slow) to 1 (fast).
CORNERS = {"tt": (0, 0), "ss": (-1, -1), "ff": (1, 1), "sf": (-1, 1), "fs": (1, -1)}

_THRESHOLD_SHIFT = 0.06  # volts, lower in a fast corner
_SPEED_SHIFT = 0.05  # of mobility and saturation velocity, higher in a fast corner

_BOTH = (
    "level=49 version=3.3.0 tox=1.39e-8 xj=2e-7 nch=1.5e17 k2=0 k3=0 nlx=0 dvt0=0 wint=1e-7 "
    "dsub=0.4 etab=0 uc=0 keta=0 pscbe2=1e-20 pdiblc1=0 kt1=-0.3 capmod=2 xpart=0 "
    "pb=0.9 mj=0.45 pbsw=0.9 mjsw=0.25 cjswg=1.5e-10"
)
_NMOS = (
    "k1=0.7 ua=5.49e-10 ub=6.98e-19 rdsw=1890 lint=6.83e-8 pclm=1.83 pdiblc2=0.00229 "
    "eta0=0.0364 nfactor=0.803 voff=-0.033 a0=0.441 ags=0.105 cgdo=1.98e-10 cgso=1.98e-10 "
    "rsh=80 cj=4e-4 cjsw=3e-10"
)
_PMOS = (
    "k1=0.55 ua=3.05e-10 ub=3.69e-19 rdsw=3630 lint=6.3e-8 pclm=2.1 pdiblc2=0.00245 "
    "eta0=0.0468 nfactor=1.33 voff=-0.0539 a0=0.492 ags=0.148 cgdo=2.23e-10 cgso=2.23e-10 "
    "rsh=100 cj=7e-4 cjsw=2.5e-10"
)


def cards(corner: str) -> str:
    """The two `.model` cards of a corner."""
    n_speed, p_speed = CORNERS[corner]
    models = [
        f".model {NMOS} nmos {_BOTH} {_NMOS} {_at_speed(n_speed, 0.649, 540, 81600)}",
        f".model {PMOS} pmos {_BOTH} {_PMOS} {_at_speed(p_speed, -0.878, 146, 70100)}",
    ]
    return "\n".join(textwrap.fill(model, 96, subsequent_indent="+ ") for model in models)


def _at_speed(speed: int, threshold: float, mobility: float, velocity: float) -> str:
    """The parameters that a corner moves, from their typical values."""
    threshold -= speed * math.copysign(_THRESHOLD_SHIFT, threshold)
    factor = 1 + speed * _SPEED_SHIFT
    return f"vth0={threshold:.4g} u0={mobility * factor:.4g} vsat={velocity * factor:.6g}"
