"""Gives the model in the configuration the mean voltage of each resistor, at each polarity."""

from metrobench import extend

from .settings import Settings


class FourWireAnalysis(extend.ModelAnalysis[Settings]):
    name = "four-wire"
    title = "Four-wire resistance"
    method = (
        "The resistor was in series with a standard resistor, and both voltages were read at the same "
        "moment. "
        "The current was reversed in the order +, −, −, + to remove the thermal emfs and their drift."
    )
    Settings = Settings

    def readings(self) -> dict[str, tuple[str, str]]:
        return {
            "UX_pos": ("V", "across the artefact, with positive current"),
            "UX_neg": ("V", "across the artefact, with negative current"),
            "US_pos": ("V", "across the standard, with positive current"),
            "US_neg": ("V", "across the standard, with negative current"),
        }
