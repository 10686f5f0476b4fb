"""A lab's plugin whose repeats are within its steps: a resistor is read in two batches."""

from functools import partial

from metrobench import extend
from metrobench.extend import Estimate

SERIES = ("first", "second")
OTHER = 0.01  # ohm


class Settings(extend.EarlyStopSettings):
    repeats: extend.Integer = 12
    second_scatter: extend.Resistance = 0.001


class Batches(extend.Procedure[Settings]):
    name = "batches"
    Settings = Settings

    meter: extend.Ohmmeter

    def steps(self):
        for series in SERIES:
            yield extend.Step(series, partial(self.batch, series), self.settings.repeats, {"batch": series})

    def batch(self, series, run):
        """The readings lie a known amount above and below 100 ohm in turn."""
        size = self.settings.second_scatter if series == "second" else 0.001
        stop, values = run.early_stop(series), []
        for number in range(self.settings.repeats):
            values.append(run.record("R", extend.Reading(100 + size * (-1) ** number, "ohm")).value)
            if stop.is_enough(values):
                break
        run.ask("Note the batch.", "note")


class BatchAnalysis(extend.Analysis[Settings, extend.AnalysisOptions]):
    name = "batches"
    title = "Batches"
    Settings = Settings

    def quantities(self):
        return {"R": "ohm"}

    def planned_repeats(self):
        return dict.fromkeys(SERIES, self.settings.repeats)

    def other_uncertainties(self, data, series):
        return [OTHER]

    def reduce(self, data):
        reduction = extend.Reduction("It was read in batches.")
        reduction.inputs.add("e", Estimate(0.0, OTHER), "ohm", "the meter")
        for step in data.finished_steps("batch"):
            values = data.readings("R", step).value
            mean = self.select_repeats(data, range(1, len(values) + 1), step.name).mean(values, "ohm")[0]
            reduction.inputs.add("mean", mean, "ohm", "", step.name, scatter_of="repeats")
            model = extend.Equations.parse("R = mean + e")
            reduction.measurands.append(extend.Measurand("R", step.name, "ohm", model))
        return reduction


class BatchBench(extend.DrawnBench):
    name = "batches"
    quantities = {"R": "ohm"}

    def wiring(self):
        return {"meter": self}

    def resistance(self):
        return self.true["R"]

    def act(self, prompt):
        return "done"
