"""A lab's plugin with a cross-check at each stage, and a bench that can slip."""

from metrobench import extend
from metrobench.extend import CrossCheck, Estimate

ACCURACY = 0.05  # ohm


class Settings(extend.RepeatSettings):
    leads: int = 4


class Resistor(extend.RepeatedProcedure[Settings]):
    name = "resistor"
    Settings = Settings

    meter: extend.Ohmmeter

    def repeat(self, run):
        self.meter.configure(120)
        run.record("reading", self.meter.measure())

    def repeat_time(self):
        return 1


class ResistorAnalysis(extend.ModelAnalysis[Settings]):
    name = "resistor"
    title = "Resistance"
    method = "The resistor was read directly."
    Settings = Settings
    correctable_settings = ("leads",)

    def readings(self):
        return {"reading": ("ohm", "four-wire reading")}

    def cross_check_configuration(self):
        yield CrossCheck.at_least("leads", "The number of leads", self.settings.leads, 4, "1", "Use four.")

    def cross_check_readings(self, data):
        ohms = data.readings("reading").value
        accuracy = [Estimate.from_half_width(ACCURACY)]
        slip = "Another resistor may be connected."
        yield CrossCheck.equal("nominal", "The reading", ohms.mean(), 100.0, "ohm", slip, allowances=accuracy)

    def cross_check_results(self, results):
        yield CrossCheck.at_least("sign", "R", results[0].value, 0.0, "ohm", "The leads are crossed.")


class ResistorBench(extend.DrawnBench):
    name = "resistor"
    quantities = {"R": "ohm"}
    slips = {
        "other-resistor": extend.Slip("Another resistor is connected.", "1", ("0.01 %", "1 %")),
        "warming": extend.Slip("The resistor changes in each second.", "ohm", ("1 mohm",)),
        "half": extend.Slip("Two such resistors are in parallel."),
    }

    def wiring(self):
        return {"meter": self, "artefact_thermometer": Sensor()}

    def resistance(self):
        ohms = self.true["R"] * (1 + self.slip("other-resistor")) / (1 + self.slip("half"))
        return ohms + self.slip("warming") * self.elapsed()

    def act(self, prompt):
        return "an answer that looks like a reason"


class Sensor:
    """A Pt100 at 23 °C, by IEC 60751."""

    def resistance(self):
        return 100 * (1 + 3.9083e-3 * 23 - 5.775e-7 * 23**2)

    def noise(self):
        return 0.0
