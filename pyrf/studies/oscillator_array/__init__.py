"""The kind `oscillator-array`: from a wanted pattern to a tuning, and back through ngspice."""

from pyrf.designs.oscillator_array import OscillatorArray
from pyrf.studies.oscillator_array.bench import deck, subcircuit
from pyrf.studies.oscillator_array.evaluation import MEASURES, evaluate
from pyrf.studies.oscillator_array.sizing import size
from pyrf.studies.study import Study

STUDY = Study(
    design=OscillatorArray,
    measures=MEASURES,
    size=size,
    deck=deck,
    subcircuit=subcircuit,
    evaluate=evaluate,
)
