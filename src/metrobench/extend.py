"""What a lab builds its own driver, procedure, analysis and bench from."""

from metrobench.acquisition.operator import Prompt
from metrobench.acquisition.procedure import StepFailed
from metrobench.acquisition.repeated import RepeatedProcedure, RepeatSettings
from metrobench.acquisition.run import Run
from metrobench.analysis.modelled import ModelAnalysis
from metrobench.inputs.schema import In
from metrobench.instrument.roles import Counter, Ohmmeter, Voltmeter
from metrobench.instrument.scpi import Ieee488, Scpi
from metrobench.reading import Reading
from metrobench.sim.device import SimulatedInstrument
from metrobench.sim.drawn import DrawnBench

__all__ = [
    "Counter",
    "DrawnBench",
    "Ieee488",
    "In",
    "ModelAnalysis",
    "Ohmmeter",
    "Prompt",
    "Reading",
    "RepeatSettings",
    "RepeatedProcedure",
    "Run",
    "Scpi",
    "SimulatedInstrument",
    "StepFailed",
    "Voltmeter",
]
