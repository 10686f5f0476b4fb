"""What `--sim` and the tests need: a simulated LCR meter, and a bench for the resistance method."""

import math
from dataclasses import dataclass

from metrobench import extend

SECONDS = {"SHORT": 0.02, "MEDIUM": 0.11, "LONG": 0.24}
RANGES = (1, 10, 100, 300, 1e3, 3e3, 10e3, 30e3, 100e3)


class SimulatedE4980AL(extend.SimulatedInstrument):
    name = "keysight-e4980al"
    identity = "Keysight Technologies,E4980AL"
    settings = {
        "FUNC:IMP": "CPD",
        "FREQ": 1000.0,
        "VOLT:LEV": 1.0,
        "CURR:LEV": 0.0,
        "AMPL:ALC": "0",
        "BIAS:STAT": "0",
        "APER": "MEDIUM,1",
        "CORR:LENG": 0.0,
        "FUNC:IMP:RANG:AUTO": "1",
    }
    limits = {"FREQ": (20, 300e3), "VOLT:LEV": (0, 2), "CURR:LEV": (0, 0.02), "CORR:LENG": {0, 1, 2, 4}}
    commands = (
        *("DISP:PAGE MEAS", "FORM ASC", "FORM:ASC:LONG ON", "CORR:OPEN:STAT 0", "CORR:SHOR:STAT 0"),
        *("TRIG:SOUR BUS", "INIT:CONT ON", "TRIG:IMM"),
    )
    terminals: extend.Terminals.Impedance

    def power_on(self) -> None:
        self.range = RANGES[-1]
        self.reading = "+9.9E+37,+9.9E+37,-1"

    def answer(self, message: str) -> str | None:
        return self.reading if message == "FETC:IMP:FORM?" else None

    def after(self, message: str) -> None:
        if message.startswith("VOLT:LEV "):  # the level that was set last is the one in use
            self["CURR:LEV"] = 0
        elif message.startswith("CURR:LEV "):
            self["VOLT:LEV"] = 0
        elif message == "TRIG:IMM":
            self.reading = self.measure() if self.output_is_on() else "+9.9E+37,+9.9E+37,+1"

    def output_is_on(self) -> bool:
        return bool(self["VOLT:LEV"] or self["CURR:LEV"] or self["BIAS:STAT"] == "1")

    def measure(self) -> str:
        speed, averages = self["APER"].split(",")
        seconds, omega = SECONDS[speed] * int(averages), math.tau * self["FREQ"]
        self.spend(seconds)
        if self["FUNC:IMP:RANG:AUTO"] == "1":
            ohms = abs(self.terminals.impedance(self["FREQ"]))
            self.range = max((each for each in RANGES if each <= ohms), default=RANGES[0])
        z = self.terminals.as_measured(self["FREQ"], seconds, self.range)
        if self["FUNC:IMP"] == "LSRS":
            return f"{z.imag / omega:+.9E},{z.real:+.9E},+0"
        return f"{(1 / z).imag / omega:+.9E},{(1 / z).real:+.9E},+0"


class FourWireBench(extend.DrawnBench):
    """Two resistors in series. Each voltmeter also sees a thermal emf that drifts."""

    name = "four-wire"
    quantities = {
        "R": "ohm",
        "R_S": "ohm",
        "leads": "ohm",
        "gain_X": "1",
        "gain_S": "1",
        "emf_X": "V",
        "emf_S": "V",
        "emf_drift_X": "V/s",
        "emf_drift_S": "V/s",
    }

    def set_up(self) -> None:
        self.amperes = 0.0

    def wiring(self) -> dict[str, object]:
        return {
            "source": self,
            "artefact_voltmeter": PotentialLeads(self, self.true["R"], "X"),
            "standard_voltmeter": PotentialLeads(self, self.true["R_S"], "S"),
        }

    def drive(self, volts: float, frequency: float) -> None:
        self.amperes = volts / (self.true["R"] + self.true["R_S"] + self.true["leads"])


@dataclass
class PotentialLeads:
    """What a voltmeter finds at its terminals."""

    bench: FourWireBench
    ohms: float
    side: str

    def volts(self) -> float:
        true = self.bench.true
        emf = true[f"emf_{self.side}"] + true[f"emf_drift_{self.side}"] * self.bench.elapsed()
        return (self.bench.amperes * self.ohms + emf) * (1 + true[f"gain_{self.side}"])

    def noise(self) -> float:
        return self.bench.noise()
