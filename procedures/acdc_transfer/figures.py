"""What the report shows beside the results: the converters' other properties, tables and plots."""

from collections.abc import Mapping, Sequence

import numpy as np

from metrobench import extend
from metrobench.extend import Curve, Inputs, Plot, Repeats, RunData, Table, format_quantity, format_result

from .converter import BOTH, Converter
from .incoming import CHECKS
from .reduction import Sequences
from .settings import UNIT, point_name


def extras(
    inputs: Inputs, seen: Sequences, repeats: Repeats, drift_free: bool
) -> tuple[extend.ExtraValue, ...]:
    exponents = (inputs.estimate(symbol) for symbol in ("n_S", "n_X"))
    found = [
        extend.ExtraValue(f"n_{which}", n.value, n.u, "1") for which, n in zip(BOTH, exponents, strict=True)
    ]
    if drift_free:
        reference, artefact = seen.reversal_errors[repeats.used].T
        for name, observations in (
            ("reversal_reference", reference),
            ("reversal_artefact", artefact),
            ("reversal_difference", artefact - reference),
        ):
            mean = extend.TypeA().of_mean(observations)
            found.append(extend.ExtraValue(name, mean.value, mean.u, UNIT))
    return tuple(found)


def tables(
    data: RunData,
    converters: Mapping[str, Converter],
    current: float,
    inputs: Inputs,
    measurands: Sequence[extend.Measurand],
    points: Sequence[tuple[Sequences, Repeats]],
) -> list[Table]:
    return [_converters(data, converters, inputs, current), _points(data, measurands, points)]


def _converters(data: RunData, converters: Mapping[str, Converter], inputs: Inputs, current: float) -> Table:
    ramp = data.finished_steps("ramp")[-1]
    measured = data.outcome(ramp)
    exponents = [inputs.estimate(symbol) for symbol in ("n_S", "n_X")]
    rows = [
        ["", "Reference", "Artefact"],
        ["Rating", *(format_quantity(converters[which].rating, "A") for which in BOTH)],
        [
            "Output, expected",
            *(format_quantity(converters[which].expected(current), "V", 4) for which in BOTH),
        ],
        [
            "Output, measured",
            *(format_quantity(data.readings(f"{which}.output", ramp).value[-1], "V", 4) for which in BOTH),
        ],
        ["Exponent n, with u", *(format_result(n.value, n.u, "1") for n in exponents)],
        ["Time constant, stated", *(format_quantity(converters[which].time_constant, "s") for which in BOTH)],
        [
            "Time constant, measured",
            *(f"{measured[w]:.2g} s" if measured[w] else "too short to see" for w in BOTH),
        ],
    ]
    for step in data.finished_steps("incoming")[-1:]:
        for part in CHECKS:
            last = data.channels[f"artefact.{part}"].select(step)[-1:]
            over = "over " if "lower-bound" in data.flags_of(last) else ""
            rows.append(
                [f"{part.capitalize()}, as typed", "", over + format_quantity(last["value"][0], "ohm")]
            )
    return Table("Converters", rows)


def _points(
    data: RunData, measurands: Sequence[extend.Measurand], points: Sequence[tuple[Sequences, Repeats]]
) -> Table:
    rows = [["Point", "Counted", "Sequences", "Ac above dc", "δX − δS", "ρS", "ρX", "ρX − ρS"]]
    for measurand, (seen, repeats) in zip(measurands, points, strict=True):
        counted = data.readings("frequency", seen.step).value
        difference = extend.TypeA().of_mean(seen.differences[repeats.used])
        reversals = [format_result(each.value, each.u, "1") for each in measurand.extras if each.unit == UNIT]
        rows.append(
            [
                measurand.point,
                format_quantity(float(np.mean(counted)), "Hz", 7) if len(counted) else "no",
                str(repeats.count),
                f"{round(seen.mismatches[repeats.used].mean()):+d}",
                format_result(difference.value, difference.u, "1"),
                *(reversals or ["–"] * 3),
            ]
        )
    return Table(
        "Sequences and reversal errors",
        rows,
        "All but the frequency in µA/A, with the type A standard uncertainty. The reversal error "
        "ρ = ln(E₊/E₋)/n includes any asymmetry of the dc supply, which cancels in ρX − ρS and in δ. "
        "S is the reference, X the artefact. A sequence of three positions gives no ρ.",
    )


def tail_table(data: RunData, creep: Mapping[str, float], gaps: Sequence[tuple[float, float]]) -> Table:
    recovery = data.outcome(data.finished_steps("tail")[-1])["recovery"]
    rows = [["", "Measured"], ["Recovery from a step of the current", extend.format_duration(recovery)]]
    rows += [[f"Creep of the {which}", f"{1e3 * creep[which]:.3f} µA/A for each ms of gap"] for which in BOTH]
    for source, lengths in zip(("ac", "dc"), np.array(gaps).T, strict=True):
        shown = f"{1e3 * lengths.mean():.1f} ms" if np.isfinite(lengths).all() else "too fast to see"
        rows.append([f"Gap before the {source}", shown])
    return Table(
        "Slow tails and switching gaps",
        rows,
        "The creep is what a gap in the current still leaves in a converter when the wait ends. Equal gaps "
        "cancel, and δ is corrected for their difference. A longer settings.wait lessens the correction.",
    )


def results_plot(results: Sequence[extend.Result]) -> Plot:
    hertz = [extend.Quantity.parse(result.point).to("Hz") for result in results]
    curves = [Curve("result ± U", hertz, [r.value for r in results], error=[r.U for r in results])]
    truths = sorted((f, r.truth) for f, r in zip(hertz, results, strict=True) if r.truth is not None)
    if truths:
        curves.append(Curve("true value", [f for f, _ in truths], [true for _, true in truths], "line"))
    return Plot("Transfer difference", "frequency / Hz", "δ", UNIT, curves, log_x=True)


def plots(data: RunData, points: Sequence[tuple[Sequences, Repeats]]) -> list[Plot]:
    by_sequence = (
        repeats.plot(point_name(seen.frequency), "artefact − reference", seen.differences, UNIT)
        for seen, repeats in points
    )
    return [_warm_up(data), *by_sequence]


def _warm_up(data: RunData) -> Plot:
    """Or the ramp, if there was none."""
    warm = {which: data.readings(f"{which}.output", tag="warm-up") for which in BOTH}
    if not len(warm["artefact"]):
        ramp = {which: data.readings(f"{which}.output", data.finished_steps("ramp")[-1]) for which in BOTH}
        curves = [Curve(which, data.minutes(each.time), each.value) for which, each in ramp.items()]
        return Plot("Switching on", "time / min", "output", "V", curves)
    curves = [
        Curve(which, data.minutes(each.time), each.value - each.value[-1]) for which, each in warm.items()
    ]
    return Plot("Warm-up", "time / min", "output − last", "V", curves)
