# Drivers
from metrobench.instrument.additions import skipped_in_older_traces as skipped_in_older_traces
from metrobench.instrument.driver import (
    Driver as Driver,
    Identity as Identity,
    SettingRefused as SettingRefused,
)
from metrobench.instrument.link import Link as Link, ReplyTimeout as ReplyTimeout
from metrobench.instrument.port import Port as Port
from metrobench.instrument.retry import Glitch as Glitch, retry_on_glitch as retry_on_glitch
from metrobench.instrument.scpi import Ieee488 as Ieee488, Scpi as Scpi
from metrobench.instrument.settings import (
    Choice as Choice,
    Number as Number,
    Setting as Setting,
    Stepped as Stepped,
    Switch as Switch,
    parse_float as parse_float,
)
from metrobench.reading import Reading as Reading

# isort: split
# Roles
from metrobench.instrument.roles import (
    AcDcSwitch as AcDcSwitch,
    AcVoltmeter as AcVoltmeter,
    AmbientMonitor as AmbientMonitor,
    Amplifier as Amplifier,
    Balance as Balance,
    CapacitanceBridge as CapacitanceBridge,
    Counter as Counter,
    Digitiser as Digitiser,
    LcrMeter as LcrMeter,
    LcrSetup as LcrSetup,
    Ohmmeter as Ohmmeter,
    OverLimit as OverLimit,
    PowerAnalyser as PowerAnalyser,
    Scanner as Scanner,
    Source as Source,
    Sweep as Sweep,
    Voltmeter as Voltmeter,
    WaveformGenerator as WaveformGenerator,
    read_together as read_together,
)

# isort: split
# Keys of a configuration
from metrobench.configuration.config import Config as Config
from metrobench.inputs.columns import ByFrequency as ByFrequency
from metrobench.inputs.estimate import (
    Estimate as Estimate,
    StatedComponent as StatedComponent,
    StatedUncertainty as StatedUncertainty,
    StatedValue as StatedValue,
)
from metrobench.inputs.keys import (
    ConfigError as ConfigError,
    at_key as at_key,
    find_name as find_name,
    resolve_name as resolve_name,
)
from metrobench.inputs.schema import (
    Date as Date,
    Duration as Duration,
    Frequency as Frequency,
    In as In,
    Integer as Integer,
    Named as Named,
    OneOrMore as OneOrMore,
    Percent as Percent,
    Positive as Positive,
    Resistance as Resistance,
    Section as Section,
    Temperature as Temperature,
    TemperatureInterval as TemperatureInterval,
    Text as Text,
    as_typed as as_typed,
)
from metrobench.inputs.shorthand import Width as Width
from metrobench.inputs.units import Quantity as Quantity

# isort: split
# Procedures
from metrobench.acquisition.early_stop import EarlyStop as EarlyStop
from metrobench.acquisition.operator import Prompt as Prompt
from metrobench.acquisition.procedure import (
    Procedure as Procedure,
    Step as Step,
    as_config_error as as_config_error,
)
from metrobench.acquisition.repeated import (
    RepeatedProcedure as RepeatedProcedure,
    RepeatSettings as RepeatSettings,
)
from metrobench.acquisition.run import (
    Run as Run,
    StepFailed as StepFailed,
    TryAgain as TryAgain,
)
from metrobench.acquisition.thermometer import Thermometers as Thermometers
from metrobench.configuration.early_stop import EarlyStopSettings as EarlyStopSettings

# isort: split
# Analyses
from metrobench.analysis.base import Analysis as Analysis, AnalysisOptions as AnalysisOptions
from metrobench.analysis.corrections import Corrections as Corrections
from metrobench.analysis.model_analysis import ModelAnalysis as ModelAnalysis
from metrobench.analysis.reduction import (
    Condition as Condition,
    Curve as Curve,
    Plot as Plot,
    Reduction as Reduction,
    Table as Table,
)
from metrobench.analysis.repeats import Repeats as Repeats
from metrobench.analysis.step_up import StepUpChain as StepUpChain
from metrobench.flags import Flag as Flag
from metrobench.store.run_data import RunData as RunData, StepRecord as StepRecord
from metrobench.uncertainty.cross_check import CrossCheck as CrossCheck
from metrobench.uncertainty.equations import Equations as Equations
from metrobench.uncertainty.first_order import first_order_estimate as first_order_estimate
from metrobench.uncertainty.inputs import Inputs as Inputs
from metrobench.uncertainty.measurand import (
    ClassLimits as ClassLimits,
    ExtraValue as ExtraValue,
    Measurand as Measurand,
    StepUpDifference as StepUpDifference,
)
from metrobench.uncertainty.result import Result as Result
from metrobench.uncertainty.type_a import TypeA as TypeA

# isort: split
# Analyses of tables
from metrobench.analysis.table_analysis import TableAnalysis as TableAnalysis, TableOptions as TableOptions
from metrobench.inputs.number_table import (
    ColumnHeading as ColumnHeading,
    NumberTable as NumberTable,
    TableColumn as TableColumn,
)

# isort: split
# Simulation
from metrobench.sim.bench import Bench as Bench, BenchValues as BenchValues
from metrobench.sim.device import Rejected as Rejected, SimulatedInstrument as SimulatedInstrument
from metrobench.sim.drawn import DrawnBench as DrawnBench
from metrobench.sim.slips import Slip as Slip
from metrobench.sim.terminals import Terminals as Terminals

# isort: split
# Errors, and numbers for a person
from metrobench.errors import (
    AnalysisError as AnalysisError,
    InputError as InputError,
    InstrumentError as InstrumentError,
)
from metrobench.notation import (
    format_duration as format_duration,
    format_quantity as format_quantity,
    format_result as format_result,
    format_unit as format_unit,
)
