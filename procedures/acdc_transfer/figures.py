"""What the report shows beside the results: the converters' other properties, tables and plots."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from metrobench.analysis.run_conditions import minutes
from metrobench.extend import (
    Curve,
    ExtraValue,
    Inputs,
    Measurand,
    Plot,
    Quantity,
    Result,
    RunData,
    Table,
    format_quantity,
)
from metrobench.notation import round_with_uncertainty
from metrobench.uncertainty.type_a import TypeA

from .converter import BOTH, Converter
from .incoming import CHECKS
from .reduction import Sequences, valid_in
from .settings import UNIT, point


def extras(inputs: Inputs, seen: Sequences, drift_free: bool) -> tuple[ExtraValue, ...]:
    exponents = (inputs.by_key[symbol, ""].estimate for symbol in ("n_S", "n_X"))
    found = [ExtraValue(f"n_{which}", n.value, n.u, "1") for which, n in zip(BOTH, exponents, strict=True)]
    if drift_free:
        reference, artefact = seen.reversal_errors[seen.used].T
        for name, observations in (
            ("reversal_reference", reference),
            ("reversal_artefact", artefact),
            ("reversal_difference", artefact - reference),
        ):
            mean = TypeA().of_mean(observations)
            found.append(ExtraValue(name, mean.value, mean.u, UNIT))
    return tuple(found)


def tables(
    data: RunData,
    converters: Mapping[str, Converter],
    current: float,
    inputs: Inputs,
    measurands: Sequence[Measurand],
    points: Sequence[Sequences],
) -> list[Table]:
    return [_converters(data, converters, inputs, current), _points(data, measurands, points)]


def _converters(data: RunData, converters: Mapping[str, Converter], inputs: Inputs, current: float) -> Table:
    ramp = data.finished_steps("ramp")[-1]
    measured = data.outcome(ramp)
    exponents = [inputs.by_key[symbol, ""].estimate for symbol in ("n_S", "n_X")]
    rows = [
        ["", "Reference", "Artefact"],
        ["Rating", *(format_quantity(converters[which].rating, "A") for which in BOTH)],
        [
            "Output, expected",
            *(format_quantity(converters[which].expected(current), "V", 4) for which in BOTH),
        ],
        [
            "Output, measured",
            *(format_quantity(valid_in(data, f"{which}.output", ramp)[-1], "V", 4) for which in BOTH),
        ],
        ["Exponent n, with u", *(_with_u(n.value, n.u, "1") for n in exponents)],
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


def _points(data: RunData, measurands: Sequence[Measurand], points: Sequence[Sequences]) -> Table:
    rows = [["Point", "Counted", "Sequences", "Ac above dc", "δX − δS", "ρS", "ρX", "ρX − ρS"]]
    for measurand, seen in zip(measurands, points, strict=True):
        counted = valid_in(data, "frequency", seen.step)
        difference = TypeA().of_mean(seen.differences[seen.used])
        reversals = [_with_u(each.value, each.u, UNIT) for each in measurand.extras if each.unit == UNIT]
        rows.append(
            [
                measurand.point,
                format_quantity(float(np.mean(counted)), "Hz", 7) if len(counted) else "no",
                str(seen.used.sum()),
                f"{round(seen.mismatches[seen.used].mean()):+d}",
                _with_u(difference.value, difference.u, UNIT),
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


def results_plot(results: Sequence[Result]) -> Plot:
    hertz = [Quantity.parse(result.point).to("Hz") for result in results]
    curves = [Curve("result ± U", hertz, [r.value for r in results], error=[r.U for r in results])]
    if truths := sorted((f, r.truth) for f, r in zip(hertz, results, strict=True) if r.truth is not None):
        curves.append(Curve("true value", [f for f, _ in truths], [true for _, true in truths], "line"))
    return Plot("Transfer difference", "frequency / Hz", "δ", UNIT, curves, log_x=True)


def plots(data: RunData, points: Sequence[Sequences]) -> list[Plot]:
    return [_warm_up(data), *_by_sequence(points)]


def _warm_up(data: RunData) -> Plot:
    """Or the ramp, if there was none."""
    warm = {which: data.channels[f"{which}.output"].valid(tag="warm-up") for which in BOTH}
    if not len(warm["artefact"]):
        ramp = {
            which: data.channels[f"{which}.output"].valid(data.finished_steps("ramp")[-1]) for which in BOTH
        }
        curves = [Curve(which, minutes(data, each.time), each.value) for which, each in ramp.items()]
        return Plot("Switching on", "time / min", "output", "V", curves)
    curves = [
        Curve(which, minutes(data, each.time), each.value - each.value[-1]) for which, each in warm.items()
    ]
    return Plot("Warm-up", "time / min", "output − last", "V", curves)


def _by_sequence(points: Sequence[Sequences]) -> Iterator[Plot]:
    for seen in points:
        numbers, differences, used = seen.numbers, seen.differences, seen.used
        mean, curves = (
            TypeA().of_mean(differences[used]),
            [Curve("sequence", numbers[used], differences[used])],
        )
        if not used.all():
            curves.append(Curve("not used", numbers[~used], differences[~used], "rejected"))
        band = mean.value - mean.u, mean.value + mean.u, "mean ± u"
        yield Plot(
            point(seen.frequency), "sequence", "artefact − reference", UNIT, curves, band, whole_x=True
        )


def _with_u(value: float, u: float, unit: str) -> str:
    number, spread, _ = round_with_uncertainty(value, u, unit)
    return f"{number} ± {spread}"
