"""A lab's plugin that uses the public members which the released examples leave out."""

from pathlib import Path
from typing import Annotated

from metrobench import extend
from metrobench.extend import Reading


class Base(extend.Scpi):
    title = "Our meter"
    models = ("M1",)

    def make_safe(self):
        self.send("IDLE")

    def check(self, largest):
        if largest > 1000:
            raise self.error("has no such range.")

    def reading_time(self):
        return 2.0


class OwnVoltmeter(Base, extend.Voltmeter):
    name = "own-voltmeter"

    def configure(self, largest):
        self.send("IDLE", f"RANGE {largest:.1f}")

    def trigger(self):
        self.send("INIT")

    def fetch(self):
        return Reading.checked(self.ask("VOLT?", float), "V")


class OwnOhmmeter(Base, extend.Ohmmeter):
    name = "own-ohmmeter"

    def configure(self, largest):
        self.send(f"RANGE {largest:.1f}")

    def measure(self):
        return Reading(float(self.query("RES?")), "ohm")


class OwnCounter(Base, extend.Counter):
    name = "own-counter"

    def check(self, gate):
        super().check(gate)

    def configure(self, expected, gate):
        self.send(f"RANGE {expected:.1f}")

    def measure(self):
        return Reading.checked(self.ask("FREQ?", float), "Hz")


class Settings(extend.RepeatSettings):
    frequency: Annotated[float, extend.In("Hz", above=0, at_least=1, at_most=1000)]


class Power(extend.RepeatedProcedure):
    name = "own-meters"
    Settings = Settings

    voltmeter: extend.Voltmeter
    ohmmeter: extend.Ohmmeter
    counter: extend.Counter | None
    spare: extend.Counter | None

    def check(self):
        self.voltmeter.check(largest=10)
        self.ohmmeter.check(largest=100)
        self.counter.check(gate=1)

    def prepare(self, run):
        self.voltmeter.configure(largest=10)
        self.ohmmeter.configure(largest=100)
        self.counter.configure(expected=self.settings.frequency, gate=1)
        if self.spare is None:
            run.warn(message="There is no spare counter.")

    def repeat(self, run):
        run.ask(text="Connect the load.", action="connect", subject="load")
        run.wait(seconds=1)
        # Either of these would move the mean, if it were used.
        run.record(channel="U", reading=Reading(99.0, "V"), tag="trial")
        spoilt = run.record("U", Reading.checked(77.0, "V", "unstable"))
        if (spoilt.value, spoilt.unit, spoilt.flags, spoilt.valid) != (77.0, "V", ("unstable",), False):
            raise extend.StepFailed("a reading with a fault has changed.")
        run.record("U", self.voltmeter.measure())
        run.record("R", self.ohmmeter.measure())
        run.record("f", self.counter.measure())
        run.record("n", run.ask_value(text="Read the dial.", subject="dial", unit="s", example="1 s"))

    def repeat_time(self):
        return self.voltmeter.reading_time() + self.ohmmeter.reading_time()

    def wind_down(self, run):
        run.warn("Wound down.")


class PowerAnalysis(extend.ModelAnalysis):
    name = "own-meters"
    title = "Power"
    method = "From the voltage and the resistance."
    Settings = Settings

    def readings(self):
        counted = f"near {self.settings.frequency:g} Hz"
        return {"U": ("V", "voltage"), "R": ("ohm", "load"), "f": ("Hz", counted), "n": ("s", "dial")}


class PowerBench(extend.DrawnBench):
    name = "own-meters"
    quantities = {"U": "V", "R": "ohm", "f": "Hz"}

    connections = 0

    def wiring(self):
        return dict.fromkeys(("voltmeter", "ohmmeter", "counter"), self)

    def act(self, prompt):
        self.connections += (prompt.text, prompt.action, prompt.subject) == (
            "Connect the load.",
            "connect",
            "load",
        )
        return f"{1000 + self.connections} ms" if prompt.subject == "dial" else "done"


class Simulated(extend.SimulatedInstrument):
    profile = Path(__file__).with_name("own_meters_profile.yaml")

    def before(self, message):
        if symbol := {"VOLT?": "U", "RES?": "R", "FREQ?": "f"}.get(message):
            self.spend(seconds=2)
            self[symbol] = self.terminals.true[symbol] + 1e-5 * float(self["range"]) * self.terminals.noise()


class SimulatedVoltmeter(Simulated):
    name = "own-voltmeter"


class SimulatedOhmmeter(Simulated):
    name = "own-ohmmeter"


class SimulatedCounter(Simulated):
    name = "own-counter"
