"""Corrections for a standard's certificate and drift, and for the temperature of it and of the artefact."""

from collections.abc import Mapping, Sequence

from metrobench.analysis.reduction import Plot, Reduction
from metrobench.analysis.temperature import temperature_of
from metrobench.configuration.config import ARTEFACT, Config
from metrobench.flags import Flag
from metrobench.inputs.estimate import Estimate
from metrobench.inputs.keys import ConfigError
from metrobench.store.run_data import RunData, StepRecord

ROOM = "dT_room"
COEFFICIENT = "temperature coefficient"


class Corrections:
    """Adds the inputs for these lines of a model, whose symbols the analysis chooses:

        standard = certificate + drift + coefficient_S * dT_S
        result = measured - coefficient_X * dT_X

    What the register states is marked with its source, so that runs which share a standard are correlated.

    Args:
        config: The run's configuration.
        data: The run.
        reduction: It gets the inputs, and the temperatures' flags, conditions and plot.
    """

    def __init__(self, config: Config, data: RunData, reduction: Reduction) -> None:
        self._config, self._data, self._reduction = config, data, reduction

    @staticmethod
    def check_temperature(config: Config, role: str, has_thermometer_role: bool = True) -> None:
        """For `Analysis.check`: that something will tell the temperature of a standard, or of the "artefact".

        Args:
            config: The run's configuration.
            role: The standard, or "artefact".
            has_thermometer_role: Whether the procedure has an instrument ROLE_thermometer to offer.

        Raises:
            ConfigError: If its values hold at a stated temperature, and nothing tells its own.
        """
        item = config.item(role)
        sensed = item.sensor is not None and config.has_instrument(f"{role}_thermometer")
        if (
            item.temperature is None
            or sensed
            or config.has_instrument("ambient")
            or config.ambient.temperature
        ):
            return
        thermometer = f"a {role}_thermometer, " if has_thermometer_role else ""
        raise ConfigError(
            f"nothing tells the {role}'s temperature. Add {thermometer}an ambient instrument, "
            "or the room's limits under ambient.temperature",
            *config.key_of(role),
            "temperature",
        )

    def add_standard(
        self,
        role: str,
        quantity: str,
        unit: str,
        symbols: tuple[str, str, str],
        frequency: float | None = None,
        *,
        or_any: bool = False,
        label: str = "",
    ) -> list[Flag]:
        """Adds a standard's certified value, its drift since then, and its temperature coefficient.

        Args:
            role: The standard.
            quantity: A key under its `values`.
            unit: That of the value and the drift. The coefficient is in this unit per kelvin.
            symbols: The names of these three inputs.
            frequency: In Hz, where the value is certified at one.
            or_any: Whether a value that is stated with no frequency will do at any frequency.
            label: What the budget calls the standard. By default its role.

        Returns:
            A flag for each term that is zero only because nobody stated it.

        Raises:
            ConfigError: If the register has no such value.
        """
        config, label = self._config, label or role
        certified = config.certified(role, quantity, unit, frequency, or_any)
        certificate = config.standard(role).certificate
        assert certificate is not None  # an entry with values has one
        years = certificate.years_until(self._data.started.date())
        value_source, drift_source, coefficient_source = (
            config.error_source(role, *certified.key, term) for term in ("value", "drift", "coefficient")
        )
        about = f"{label}: certificate {certificate.number}"
        self._reduction.inputs.add(symbols[0], certified.value, unit, about, source=value_source)
        drift = certified.drift_per_year and certified.drift_per_year.times(years)
        if years < 0:
            drift_source = f"-{drift_source}"
        flags = []
        for symbol, estimate, own_unit, what, source in (
            (symbols[1], drift, unit, f"drift over {years:.2f} years", drift_source),
            (symbols[2], certified.temperature_coefficient, f"{unit}/K", COEFFICIENT, coefficient_source),
        ):
            self._add(symbol, estimate, own_unit, f"{label}: {what}", source)
            if estimate is None:
                note = (
                    f"{quantity} of {config.standard_name(role)}: its {what} is not stated, and taken as 0."
                )
                flags.append(Flag("term-not-stated", note))
        return flags

    def add_artefact_coefficient(self, quantity: str, unit: str, symbol: str, value: float) -> list[Flag]:
        """Adds the artefact's temperature coefficient of `quantity`, as the input `symbol` in `unit`/K.

        One that is stated in ppm/K is a fraction of `value`.

        Returns:
            A flag, if the results are to hold at a temperature and this coefficient is not stated.
        """
        artefact = self._config.artefact
        coefficient = artefact.temperature_coefficient(quantity, unit, value)
        source = self._config.error_source(ARTEFACT, quantity, "coefficient")
        self._add(symbol, coefficient, f"{unit}/K", f"artefact: {COEFFICIENT}", source)
        if coefficient is not None or artefact.temperature is None:
            return []
        note = f"{quantity}: the artefact's {COEFFICIENT} is not stated, so it holds as measured."
        return [Flag("term-not-stated", note)]

    def add_temperatures(
        self, symbols: Mapping[str, str], steps: Sequence[StepRecord], air_to_standard: float
    ) -> dict[str, str]:
        """Adds how far each standard, or the "artefact", was above the temperature at which its values hold.

        That comes from its own sensor, else from the air, else from the room's limits. In the last case the
        input `dT_room` is added too, which all of them share.

        Args:
            symbols: The name of each input, in K, by role.
            steps: Those whose readings enter the result.
            air_to_standard: The most that a standard may differ from the air, in K.

        Returns:
            By symbol, what stands for it in the model: "dT_S", or "(dT_S + dT_room)".

        Raises:
            AnalysisError: If a temperature is needed, and the run has no valid reading of it.
        """
        reduction, terms, curves = self._reduction, {}, []
        for role, symbol in symbols.items():
            found = temperature_of(role, self._config, self._data, steps, air_to_standard)
            reduction.inputs.add(symbol, found.excess, "K", found.description, source=found.error_source)
            reduction.flags += found.flags
            reduction.mark_used(found.channels, steps)
            terms[symbol] = f"({symbol} + {ROOM})" if found.room else symbol
            if found.room and not reduction.inputs.has(ROOM):
                reduction.inputs.add(ROOM, found.room, "K", "air: within the room's limits")
            if found.condition and found.curve:
                reduction.conditions.append(found.condition)
                curves.append(found.curve)
        if curves:
            title = "Sensors in the standards" if curves[1:] else f"Sensor in the {curves[0].label}"
            reduction.plots.append(Plot(title, "time / min", "temperature", "degC", curves))
        return terms

    def _add(self, symbol: str, estimate: Estimate | None, unit: str, description: str, source: str) -> None:
        if estimate is None:
            self._reduction.inputs.add(symbol, Estimate(0.0), unit, f"{description} (not stated)")
        else:
            self._reduction.inputs.add(symbol, estimate, unit, description, source=source)
