"""A Monte Carlo result beside the first-order one, rounded for a person."""

from metrobench import notation
from metrobench.uncertainty.result import Result


def rows(result: Result) -> list[list[str]]:
    found = result.monte_carlo
    assert found is not None
    # A t with few degrees of freedom makes u erratic, so the interval sets the last digit.
    width = (found.symmetric[1] - found.symmetric[0]) / 4

    def shown(*values: float) -> str:
        return " to ".join(
            notation.format_to_place(value, width, result.unit, found.value) for value in values
        )

    percent = f"{100 * found.coverage:g} %"
    return [
        ["", "first order", "Monte Carlo"],
        ["value", shown(result.value), shown(found.value)],
        [
            "u",
            notation.format_uncertainty(result.u, result.unit),
            notation.format_uncertainty(found.u, result.unit),
        ],
        [f"{percent}, symmetric", shown(*found.first_order), shown(*found.symmetric)],
        [f"{percent}, shortest", "", shown(*found.shortest)],
    ]


def remark(result: Result) -> str:
    assert result.monte_carlo is not None
    return f"{result.monte_carlo.trials} trials, seed {result.monte_carlo.seed}. {result.monte_carlo.verdict}"


def by_point(results: list[Result]) -> list[list[str]]:
    table = [["point", "Monte Carlo u", rows(results[0])[3][0], "first order holds"]]
    for result in results:
        found = result.monte_carlo
        assert found is not None
        holds = "yes" if found.gum_validated else "too few trials" if found.undecided else "no"
        table.append([result.point, rows(result)[2][2], rows(result)[3][2], holds])
    return table
