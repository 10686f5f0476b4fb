"""The keys of a configuration. Those under `settings` and `analysis` belong to its procedure."""

import datetime
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from metrobench.configuration.register import CertifiedValue, Item, RegisterEntry, chain_to
from metrobench.inputs.estimate import StatedValue
from metrobench.inputs.keys import ConfigError, at_key, find_name, resolve_name
from metrobench.inputs.schema import (
    Date,
    In,
    Integer,
    Named,
    OneOrMore,
    Percent,
    Section,
    Temperature,
    TemperatureInterval,
    Text,
    as_typed,
)
from metrobench.inputs.shorthand import split_uncertainty


class Artefact(Item):
    """What is being calibrated."""

    name: Text
    temperature_coefficients: Named[StatedValue] = {}

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.temperature_coefficients and self.temperature is None:
            raise ConfigError(
                "is missing. Give the temperature to which results are corrected", "temperature"
            )
        if self.temperature is not None and not self.temperature_coefficients:
            raise ConfigError(
                "needs temperature_coefficients to correct to it. Add them, or remove it", "temperature"
            )
        return self


class InstrumentConfig(Section):
    driver: Text
    address: Text
    equipment: Text | None = None  # its entry in the register
    options: dict[str, Any] = {}
    retries: Annotated[Integer, Field(ge=0, le=10)] = 2
    # Where absent, the driver's own figures hold.
    timeout: Annotated[float, In("s", at_least=0.01, at_most=3600)] | None = None
    baud_rate: Annotated[Integer, Field(ge=50, le=4_000_000)] | None = None
    data_bits: Annotated[Integer, Field(ge=7, le=8)] | None = None
    stop_bits: Annotated[Integer, Field(ge=1, le=2)] | None = None
    terminator: Literal["lf", "cr", "crlf"] | None = None
    parity: Literal["none", "odd", "even"] | None = None
    flow_control: Literal["none", "xon_xoff", "rts_cts", "dtr_dsr"] | None = None


class _Limits(Section):
    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, data: Any) -> Any:
        """As a certificate writes them: (23 ± 1) °C."""
        if not isinstance(data, str):
            return data
        nominal, sign, tolerance = split_uncertainty(data)
        return {"nominal": nominal, "tolerance": tolerance} if sign == "±" else data


class TemperatureLimits(_Limits):
    nominal: Temperature
    tolerance: TemperatureInterval


class HumidityLimits(_Limits):
    nominal: Percent
    tolerance: Percent


class AmbientConfig(Section):
    interval: Annotated[float, In("s", at_least=1, at_most=86400)] = as_typed("60 s")
    temperature: TemperatureLimits | None = None
    humidity: HumidityLimits | None = None

    def limits(self) -> dict[str, tuple[float, float]]:
        bands = {"temperature": self.temperature, "humidity": self.humidity}
        return {
            # Rounded, so that a reading of exactly 23.1 lies within 23 ± 0.1.
            name: (round(band.nominal - band.tolerance, 9), round(band.nominal + band.tolerance, 9))
            for name, band in bands.items()
            if band
        }


def _country_code(text: str) -> str:
    if not (len(text) == 2 and text.isascii() and text.isalpha()):
        raise ValueError(f"{text!r} is not a country's two letters. Write it like DE")
    return text.upper()


class CertificateDetails(Section):
    """What a certificate says besides the measurement. With any of it missing, it is a draft."""

    number: Text | None = None
    issued: Date | None = None
    signed_by: Text | None = None
    address: Text | None = None  # the lab's
    country: Annotated[Text, AfterValidator(_country_code)] | None = None
    customer: Text | None = None
    customer_address: Text | None = None


class SimulationConfig(Section):
    bench: Text | None = None  # by default the procedure's name
    values: dict[str, Any] = {}  # replace those in the bench's own file
    server: Annotated[Integer, Field(ge=1, le=65535)] | None = None  # the port of 'metrobench simulate'


class Config(Section):
    procedure: Text
    lab: Text
    operator: Text | None = None
    plugins: OneOrMore[Text] = []
    visa: Literal["auto", "vendor", "pyvisa-py"] = "auto"
    artefact: Artefact
    equipment: Named[RegisterEntry] = Field({}, alias="register")
    standards: Named[Text] = {}
    instruments: Named[InstrumentConfig] = {}
    ambient: AmbientConfig = AmbientConfig()
    settings: dict[str, Any] = {}
    analysis: dict[str, Any] = {}
    certificate: CertificateDetails = CertificateDetails()
    simulation: SimulationConfig = SimulationConfig()

    @model_validator(mode="after")
    def _entries_exist(self) -> Self:
        for role, name in self.standards.items():
            with at_key("standards", role):
                top = resolve_name(name, self.equipment, "register entry")
            with at_key("register"):
                chain_to(self.equipment, top)
        for role, instrument in self.instruments.items():
            if instrument.equipment is not None:
                with at_key("instruments", role, "equipment"):
                    resolve_name(instrument.equipment, self.equipment, "register entry")
        return self

    def has_instrument(self, role: str) -> bool:
        return find_name(role, self.instruments) is not None

    def has_standard(self, role: str) -> bool:
        return find_name(role, self.standards) is not None

    def entry(self, name: str) -> RegisterEntry:
        return self.equipment[resolve_name(name, self.equipment)]

    def standard_name(self, role: str) -> str:
        return resolve_name(self.standards[resolve_name(role, self.standards)], self.equipment)

    def standard(self, role: str) -> RegisterEntry:
        return self.equipment[self.standard_name(role)]

    def certified(self, role: str, quantity: str, unit: str, frequency: float) -> CertifiedValue:
        with at_key("register", self.standard_name(role)):
            return self.standard(role).certified(quantity, unit, frequency)

    def entries_used(self) -> dict[str, RegisterEntry]:
        names = [*self.standards.values(), *(each.equipment for each in self.instruments.values())]
        return {resolve_name(name, self.equipment): self.entry(name) for name in names if name}

    def entries_traced_to(self) -> dict[str, RegisterEntry]:
        """With the lower rungs of their step-ups."""
        return {
            name: self.equipment[name]
            for top in self.entries_used()
            for name in chain_to(self.equipment, top)
        }

    def overdue(self, day: datetime.date) -> Iterator[str]:
        """A sentence for each entry in use whose calibration had run out on `day`."""
        for name, entry in self.entries_used().items():
            if entry.certificate and day > entry.certificate.due:
                yield f"{name} was due for calibration on {entry.certificate.due}."
