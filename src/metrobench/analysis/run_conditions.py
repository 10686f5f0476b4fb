"""What holds for any run, whatever its procedure: the flags that it earns, and the room's conditions."""

from collections.abc import Iterator
from datetime import UTC, date, datetime

from metrobench.analysis.reduction import Condition, Curve, Plot
from metrobench.configuration.config import Config
from metrobench.flags import Flag
from metrobench.notation import format_duration, format_unit
from metrobench.store.run_data import RunData

_AMBIENT = "ambient."
_TIME_BASE = "time-base-changed"


def last_day(data: RunData) -> date:
    times = [channel.rows["time"].max() for channel in data.channels.values() if len(channel.rows)]
    return datetime.fromtimestamp(max(times, default=data.started.timestamp()), UTC).date()


def run_flags(data: RunData, config: Config) -> Iterator[Flag]:
    if data.simulation is not None:
        yield Flag("simulated", "Simulated run: no real standard was measured.")
    if data.status != "finished":
        yield Flag("unfinished", f"The run's status is '{data.status}'. Only what it finished is used.")
    resumed_unchecked = any(event.get("checksum", "") is None for event in data.events)
    if resumed_unchecked or (data.status == "finished" and data.checksum is None):
        yield Flag("no-checksum", "The file has lost its checksum, so a change to it would go unnoticed.")
    gaps = [format_duration(event["gap"]) for event in data.events if event["type"] == "resume"]
    if gaps:
        yield Flag("resumed", f"The run was stopped, and resumed after {' and after '.join(gaps)}.")
    if any(event["type"] == "ambient-gap" for event in data.events):
        yield Flag("ambient-gap", "For part of the run the ambient instrument did not answer.")
    for event in (event for event in data.events if event["type"] == "warning" and "flag" in event):
        yield Flag(event["flag"], event["message"])
    for sentence in config.overdue(last_day(data)):
        yield Flag("overdue", sentence)
    for name, entry in config.entries_used().items():
        if entry.dcc_sha256 and "simulated" in entry.run_flags:
            yield Flag("simulated", f"The value of {name} comes from a simulated run.")
        elif entry.dcc_sha256 and "draft" in entry.run_flags:
            yield Flag("certificate-draft", f"The value of {name} comes from a draft certificate.")
        if entry.dcc_sha256 and "item-not-stated" in entry.run_flags:
            note = f"The certificate of {name} is for several items, and does not say whose each result is."
            yield Flag("certificate-item", note)
        for quantity, value in ((key, each) for key, values in entry.values.items() for each in values):
            if (value.certified_at or value.dc) and value.frequency:
                own = f"{value.certified_at:.10g} Hz" if value.certified_at else "dc"
                used = f"{own}, and is used at {value.frequency:.10g} Hz"
                yield Flag("certificate-frequency", f"{quantity} of {name} is certified at {used}.")
        if entry.certificate and entry.certificate.date > last_day(data):
            yield Flag(
                "certificate-later", f"{name} was calibrated after the run, on {entry.certificate.date}."
            )
    yield from _ambient_flags(data, config)
    for name, channel in data.channels.items():
        if _TIME_BASE in data.flags_of(channel.rows):
            yield Flag(_TIME_BASE, f"The counter of {name} changed its time base during the run.")
        rejected = channel.rows[channel.rows["valid"] == 0]
        if len(rejected):
            reasons = [flag for flag in data.flags_of(rejected) if not flag.startswith("ambient-")]
            counted = f"{len(rejected)} of {len(channel.rows)} readings of {name}"
            yield Flag("readings-rejected", f"{counted} are invalid ({', '.join(reasons)}) and are not used.")


def _ambient_flags(data: RunData, config: Config) -> Iterator[Flag]:
    conditions = dict(zip(_ambient_names(data), ambient_conditions(data, config), strict=True))
    for name, (low, high) in config.ambient.limits().items():
        if name not in conditions:
            yield Flag("ambient-not-recorded", f"The ambient {name} has limits, but was not recorded.")
            continue
        values, unit = conditions[name].values, format_unit(conditions[name].unit)
        if values.min() < low or values.max() > high:
            yield Flag(
                f"ambient-{name}",
                f"The ambient {name} ranged from {values.min():g} to {values.max():g} {unit}; "
                f"its limits are {low:g} to {high:g} {unit}.",
            )


def ambient_conditions(data: RunData, config: Config) -> Iterator[Condition]:
    for name in _ambient_names(data):
        channel = data.channels[_AMBIENT + name]
        yield Condition(
            f"Ambient {name}", channel.unit, channel.valid().value, config.ambient.limits().get(name)
        )


def ambient_plots(data: RunData, config: Config) -> Iterator[Plot]:
    for name in _ambient_names(data):
        channel = data.channels[_AMBIENT + name]
        series, limits = channel.valid(), config.ambient.limits().get(name)
        curve = Curve(name, data.minutes(series.time), series.value, "line")
        yield Plot(
            f"Ambient {name}", "time / min", name, channel.unit, [curve], limits and (*limits, "limits")
        )


def _ambient_names(data: RunData) -> list[str]:
    logged = (name for name, channel in data.channels.items() if channel.rows["valid"].any())
    return [name.removeprefix(_AMBIENT) for name in logged if name.startswith(_AMBIENT)]
