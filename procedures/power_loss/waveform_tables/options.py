"""What a user says of a table of waveforms or loops."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from metrobench.extend import (
    ConfigError,
    Frequency,
    In,
    Integer,
    Quantity,
    Resistance,
    Section,
    StatedUncertainty,
    TableOptions,
    Text,
)

FLUXES = ("B", "J", "u2")
FIELDS = ("H", "i1")


class ChannelFiles(Section):
    """The file of each channel that is not in the file that is analysed."""

    H: Text | None = None
    B: Text | None = None
    J: Text | None = None
    u2: Text | None = None
    i1: Text | None = None


class WaveformColumns(ChannelFiles):
    """The heading or the position of each column."""

    t: Text | None = None
    f: Text | None = None
    record: Text | None = None
    other_branch: Text | None = None  # the flux at the same fields, on the loop's other branch


class ChannelScales(Section):
    """The factor for each channel: a plain number such as -1, or a quantity such as 250 A/m/V."""

    H: Quantity | None = None
    B: Quantity | None = None
    J: Quantity | None = None
    u2: Quantity | None = None
    i1: Quantity | None = None


class ChannelUncertainties(Section):
    """The relative uncertainties of the two scales."""

    flux: StatedUncertainty
    field: StatedUncertainty


class WaveformOptions(TableOptions):
    """The keys of the analysis `waveforms`."""

    columns: WaveformColumns = WaveformColumns()
    files: ChannelFiles = ChannelFiles()
    scale: ChannelScales = ChannelScales()
    shunt: Resistance | None = None  # across which i1 was sampled as a voltage
    frequency: Frequency | None = None
    interval: Annotated[float, In("s", above=0)] | None = None  # between samples
    periods: Annotated[Integer, Field(ge=1)] | None = None  # in each record, where there is no time axis
    wild_samples: Literal["replace", "keep"] = "replace"
    density: Annotated[float, In("kg/m^3", at_least=1000, at_most=12000)] | None = None
    primary: Annotated[Integer, Field(ge=1)] | None = None
    secondary: Annotated[Integer, Field(ge=1)] | None = None
    area: Annotated[float, In("m^2", above=0)] | None = None
    path_length: Annotated[float, In("m", above=0)] | None = None
    input_resistance: Resistance | None = None
    mutual_inductance: Annotated[float, In("H")] | None = None
    skew: Annotated[float, In("s", at_least=-1e-3, at_most=1e-3)] | None = None
    uncertainty: ChannelUncertainties | None = None

    @model_validator(mode="after")
    def _check_keys_agree(self) -> Self:
        if "columns" not in self.model_fields_set:  # they are still to be chosen by their headings
            return self
        given = self.columns.resolved()
        if len(given.keys() & set(FLUXES)) != 1 or set(FIELDS) <= given.keys():
            example = "--set 'columns.H=field [A/m]' --set 'columns.B=3 [T]'"
            raise ConfigError(
                "name one of B, J and u2, and H or i1 if there is one, by heading or position, like "
                f"{example}",
                "columns",
            )
        if self.frequency and "f" in given:
            raise ConfigError("is given as well as a column f. Remove one", "frequency")
        if self.periods and ("t" in given or self.interval):
            raise ConfigError("is given as well as a time axis. Remove one", "periods")
        if "u2" in given and not (self.frequency or "f" in given):
            raise ConfigError("is missing, and u2 needs it. Add it, or a column f", "frequency")
        if "other_branch" in given and ({"t", "u2"} & given.keys() or self.periods or self.interval):
            raise ConfigError(
                "makes a loop, which has no time axis. Remove one of them", "columns", "other_branch"
            )
        for key in ("files", "scale"):
            for symbol in getattr(self, key).resolved().keys() - given.keys():
                raise ConfigError(f"is given, but no column is named as {symbol}. Name one", key, symbol)
        for symbol, scale in self.scale:
            if scale and not scale.number:
                raise ConfigError("is zero. Give the channel's factor", "scale", symbol)
        optional = ("input_resistance", "mutual_inductance", "skew", "shunt")
        for keys, columns in (
            (("secondary", "area"), {"u2"}),
            (("primary", "path_length", "shunt"), {"i1"}),
            (("input_resistance", "mutual_inductance", "skew"), {"u2", "i1"}),
        ):
            for key in keys:
                if not columns <= given.keys() and getattr(self, key) is not None:
                    raise ConfigError(f"is used only with {' and '.join(sorted(columns))}. Remove it", key)
                if columns <= given.keys() and getattr(self, key) is None and key not in optional:
                    raise ConfigError(f"is missing, and {min(columns)} needs it. Add it", key)
        return self
