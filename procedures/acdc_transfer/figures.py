"""What the report shows beside the results: the converters' other properties, tables and plots."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from metrobench import extend
from metrobench.extend import (
    Curve,
    Estimate,
    Plot,
    RunData,
    Table,
    format_quantity,
    format_result,
    format_unit,
)

from .converter import BOTH, Converter
from .incoming import CHECKS
from .parts import Part
from .point_checks import hertz_of
from .series import Series
from .settings import Settings

ByPart = Mapping[Part, Sequence[Series]]


def extras(
    exponents: Sequence[Estimate], halves: Sequence[Series], unit: str
) -> tuple[extend.ExtraValue, ...]:
    found = [
        extend.ExtraValue(f"n_{which}", n.value, n.u, "1") for which, n in zip(BOTH, exponents, strict=True)
    ]
    found += [extend.ExtraValue(name, each.value, each.u, unit) for name, each in _reversals(halves).items()]
    if len(halves) > 1:
        before, after = (each.mean for each in halves)
        change, u = after.value - before.value, math.hypot(before.u, after.u)
        found.append(extend.ExtraValue("interchange_difference", change, u, unit))
    return tuple(found)


def _reversals(halves: Sequence[Series]) -> dict[str, Estimate]:
    if len(halves[0].seen.positions) <= len(BOTH) + 1:
        return {}
    reference, artefact = np.concatenate([each.seen.reversal_errors[each.repeats.used] for each in halves]).T
    observations = {"reference": reference, "artefact": artefact, "difference": artefact - reference}
    return {f"reversal_{name}": extend.TypeA().of_mean(each) for name, each in observations.items()}


def tables(
    data: RunData, converters: Mapping[str, Converter], settings: Settings, by_part: ByPart
) -> list[Table]:
    unit = format_unit(settings.unit)
    return [
        *(
            _converters(data, converters, settings, part, found[0].observed.exponents)
            for part, found in by_part.items()
        ),
        _points(data, [each for found in by_part.values() for each in found], unit),
        *(
            _tails(data, settings.kind, unit, part, found)
            for part, found in by_part.items()
            if found[-1].gaps
        ),
    ]


def _converters(
    data: RunData,
    converters: Mapping[str, Converter],
    settings: Settings,
    part: Part,
    exponents: Mapping[str, Estimate],
) -> Table:
    ramp = part.own(data.finished_steps("ramp"))[-1]
    measured = data.outcome(ramp)
    rows = [
        ["", "Reference", "Artefact"],
        ["Rating", *(format_quantity(converters[which].rating, settings.level_unit) for which in BOTH)],
        [
            "Output, expected",
            *(format_quantity(converters[which].expected(part.level), "V", 4) for which in BOTH),
        ],
        [
            "Output, measured",
            *(format_quantity(data.readings(f"{which}.output", ramp).value[-1], "V", 4) for which in BOTH),
        ],
        ["Exponent n, with its type A", *(format_result(n.value, n.u, "1") for n in exponents.values())],
        ["Time constant, stated", *(format_quantity(converters[which].time_constant, "s") for which in BOTH)],
        [
            "Time constant, measured",
            *(f"{measured[w]:.2g} s" if measured[w] else "too short to see" for w in BOTH),
        ],
    ]
    wiring = part.wiring
    if wiring.first:
        places = ("arm A", "arm B") if wiring.is_voltage else ("Lo", "Hi")
        rows.append(["Position", *(places[which != wiring.first] for which in BOTH)])
    roles = (f"{w}_ac_voltmeter" if converters[w].is_meter else wiring.voltmeter_of(w) for w in BOTH)
    rows.append(["Read by", *roles])
    for step in data.finished_steps("incoming")[-1:] if not part.number else ():
        for name in CHECKS:
            last = data.channels[f"artefact.{name}"].select(step)[-1:]
            over = "over " if "lower-bound" in data.flags_of(last) else ""
            rows.append(
                [f"{name.capitalize()}, as typed", "", over + format_quantity(last["value"][0], "ohm")]
            )
    return Table(part.named("Converters"), rows)


def _points(data: RunData, all_series: Sequence[Series], unit: str) -> Table:
    rows = [["Point", "Counted", "Sequences", "Ac above dc", "δX − δS", "ρS", "ρX", "ρX − ρS"]]
    for series in all_series:
        seen, repeats = series.seen, series.repeats
        counted = data.readings("frequency", seen.step).value
        reversals = [format_result(each.value, each.u, "1") for each in _reversals([series]).values()]
        rows.append(
            [
                seen.name,
                format_quantity(float(np.mean(counted)), "Hz", 7) if len(counted) else "no",
                str(repeats.count),
                f"{round(seen.mismatches[repeats.used].mean()):+d}",
                format_result(series.mean.value, series.mean.u, "1"),
                *(reversals or ["–"] * 3),
            ]
        )
    return Table(
        "Sequences and reversal errors",
        rows,
        f"All but the frequency in {unit}, with the type A standard uncertainty. The reversal error "
        "ρ = ln(E₊/E₋)/n includes any asymmetry of the dc supply, which cancels in ρX − ρS and in δ. "
        "S is the reference, X the artefact. A sequence of three positions gives no ρ.",
    )


def _tails(data: RunData, kind: str, unit: str, part: Part, found: Sequence[Series]) -> Table:
    recovery = data.outcome(part.own(data.finished_steps("tail"))[-1])["recovery"]
    creep, gaps = found[-1].creep, [each.gaps.lengths(each.repeats.used) for each in found if each.gaps]
    rows = [["", "Measured"], [f"Recovery from a step of the {kind}", extend.format_duration(recovery)]]
    rows += [
        [f"Creep of the {which}", f"{1e3 * creep[which]:.3f} {unit} for each ms of gap"] for which in BOTH
    ]
    for source, lengths in zip(("ac", "dc"), np.array(gaps).T, strict=True):
        shown = f"{1e3 * lengths.mean():.1f} ms" if np.isfinite(lengths).all() else "too fast to see"
        rows.append([f"Gap before the {source}", shown])
    return Table(
        part.named("Slow tails and switching gaps"),
        rows,
        "The creep is what a gap in the supply still leaves in a converter when the wait ends. Equal gaps "
        "cancel, and δ is corrected for their difference. A longer settings.wait lessens the correction.",
    )


def results_plot(results: Sequence[extend.Result]) -> Plot:
    by_level: dict[str, list[extend.Result]] = {}
    for result in sorted(results, key=hertz_of):
        by_level.setdefault(result.point.partition(",")[2], []).append(result)
    curves = [
        Curve(
            f"result ± U{level and ','}{level}",
            list(map(hertz_of, at)),
            [r.value for r in at],
            error=[r.U for r in at],
        )
        for level, at in by_level.items()
    ]
    truths = sorted({(hertz_of(r), r.truth) for r in results if r.truth is not None})
    if truths:
        curves.append(Curve("true value", [f for f, _ in truths], [true for _, true in truths], "line"))
    return Plot("Transfer difference", "frequency / Hz", "δ", results[0].unit, curves, log_x=True)


def plots(data: RunData, by_part: ByPart, unit: str) -> list[Plot]:
    found = []
    for part, all_series in by_part.items():
        found.append(_warm_up(data, part))
        for each in all_series:
            plot = each.repeats.plot(each.seen.name, "artefact − reference", each.seen.differences, unit)
            band = each.mean.value - each.mean.u, each.mean.value + each.mean.u, "mean ± u"
            found.append(replace(plot, band=band))
    return found


def _warm_up(data: RunData, part: Part) -> Plot:
    """Or the ramp, if there was none."""
    steps = part.own(data.finished_steps("tail"))
    step = steps[-1] if steps else None  # release 0.1.0 gave its warm-up no label
    warm = {which: data.readings(f"{which}.output", step, "warm-up") for which in BOTH}
    if not len(warm["artefact"]):
        ramp = {
            which: data.readings(f"{which}.output", part.own(data.finished_steps("ramp"))[-1])
            for which in BOTH
        }
        curves = [Curve(which, data.minutes(each.time), each.value) for which, each in ramp.items()]
        return Plot(part.named("Switching on"), "time / min", "output", "V", curves)
    curves = [
        Curve(which, data.minutes(each.time), each.value - each.value[-1]) for which, each in warm.items()
    ]
    return Plot(part.named("Warm-up"), "time / min", "output − last", "V", curves)
