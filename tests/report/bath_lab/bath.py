"""A lab's plugin that is unlike the bundled ones: a bath's temperature at several set points."""

from functools import partial
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from metrobench import extend
from metrobench.extend import In


class BathOptions(extend.Section):
    fluid: extend.Text = "water"
    cutout: Annotated[float, In("degC")] = extend.as_typed("90 °C")


class Bath(extend.Scpi):
    name = "test-bath"
    title = "test bath"
    models = ("BATH",)
    Options = BathOptions

    set_point = extend.Number("TEMP", "degC", 0, 100)
    heater_current = extend.Number("CURR", "A", 0, 1)
    stirrer = extend.Switch("STIR")

    def temperature(self):
        return extend.Reading(self.ask("MEAS?", extend.parse_float), "degC")

    def make_safe(self):
        self.apply(stirrer=False)


class Immersion(extend.Section):
    depth: Annotated[float, In("m")] = extend.as_typed("5 cm")
    position: Literal["centre", "wall"] = "centre"


class Settings(extend.Section):
    set_points: list[Annotated[float, In("degC")]]
    heater_current: Annotated[float, In("A")]
    probe: extend.Text
    remark: extend.Text = "none"
    wires: Literal["2", "4"] = "4"
    flows: list[Literal["up", "down"]] = ["up"]
    immersion: Immersion = Immersion()
    labels: list[extend.Text] = Field(default_factory=list)


class BathProcedure(extend.Procedure):
    name = "bath"
    Settings = Settings

    bath: Bath

    def prepare(self, run):
        self.bath.apply(heater_current=self.settings.heater_current, stirrer=True)

    def steps(self):
        for celsius in self.settings.set_points:
            yield extend.Step(f"{celsius} °C", partial(self._read, celsius), 30, {"celsius": celsius})

    def _read(self, celsius, run):
        self.bath.apply(set_point=celsius)
        for _ in range(3):
            run.wait(10)
            run.record("t", self.bath.temperature(), f"{celsius:g} °C")


class BathAnalysis(extend.Analysis):
    name = "bath"
    title = "Temperature of a bath"
    Settings = Settings

    def quantities(self):
        return {"t": "degC"}

    def reduce(self, data):
        inputs, measurands, rows = extend.Inputs(), [], [["t / °C", "mK", "n", "readings"]]
        inputs.add("offset", extend.Estimate(0, 0.01), "K", "the thermometer", group="thermometer")
        steps = data.finished_steps("celsius")
        for step, limits in ((steps[0], {"A": 21.0, "B": 22.0}), (steps[-1], {"B": 22.0, "C": 99.0})):
            values, point = data.channels["t"].valid(step).value, f"t at {step.name}"
            mean = extend.Estimate(values.mean(), values.std(ddof=1) / 3**0.5, dof=2)
            inputs.add("reading", mean, "degC", "the mean", point, group="type A")
            model = extend.Equations.parse("t = reading + offset")
            measurands.append(
                extend.Measurand("t", point, "degC", model, limits=extend.ClassLimits(limits, "B"))
            )
            rows.append([step.labels["celsius"], round(1e3 * mean.u, 1), 3, len(values)])
        return extend.Reduction(
            "The bath's own thermometer was read.",
            inputs,
            measurands,
            conditions=[extend.Condition("Stirring", "strokes", [60, 62]), extend.Condition("Lid", "1", [])],
            tables=[extend.Table("Scatter", rows)],
        )


class BathBench(extend.DrawnBench):
    name = "bath"

    def wiring(self):
        return {"bath": self}


class SimulatedBath(extend.SimulatedInstrument):
    name = "test-bath"
    profile = Path(__file__).with_name("profile.yaml")

    def before(self, message):
        if message == "MEAS?":
            self["measured"] = repr(float(self["set_point"]) + 0.005 * self.terminals.noise())
