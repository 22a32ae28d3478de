"""The kind `link`: ngspice against the coils' two-port, harmonic balance and the class-E model."""

from pyrf.designs.link import Link
from pyrf.studies.link.bench import deck, subcircuit
from pyrf.studies.link.evaluation import evaluate
from pyrf.studies.link.measurements import MEASURES
from pyrf.studies.link.sizing import size
from pyrf.studies.study import Study

STUDY = Study(
    design=Link, measures=MEASURES, size=size, deck=deck, subcircuit=subcircuit, evaluate=evaluate
)
