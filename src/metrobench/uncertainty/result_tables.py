"""Results as the HTML tables that a notebook shows."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING

from metrobench import notation
from metrobench.uncertainty.first_order import BudgetRow

if TYPE_CHECKING:
    from metrobench.uncertainty.result import Result

_WORDS = ("artefact", "point", "flags", "input", "description", "distribution")  # columns that are no numbers
# Or Jupyter would take the text between two $ for a formula.
_AS_IS = 'class="tex2jax_ignore mathjax_ignore"'


def summary_html(results: Sequence["Result"]) -> str:
    rows = (
        (
            result.artefact,
            result.point,
            notation.format_result(result.value, result.U, result.unit),
            f"{result.k:.2f}",
            f"{result.coverage * 100:.6g} %",
            result.date.isoformat(),
            ", ".join(result.flags),
        )
        for result in results
    )
    return _table(("artefact", "point", "value ± U", "k", "coverage", "date", "flags"), rows)


def result_html(result: "Result") -> str:
    headings = ("input", "description", "value", "u", "distribution", "dof", "sensitivity", "contribution")
    u = notation.format_uncertainty(result.u, result.unit)
    total = (result.point, "combined", "", u, "", notation.format_dof(result.dof), "", "")
    budget = _table(headings, [*(_cells(row, result) for row in result.budget), total])
    notes = list(result.notes)
    if result.correlations:
        names = dict.fromkeys(name for first, second, _ in result.correlations for name in (first, second))
        notes.append(f"These inputs are correlated, and u allows for it: {', '.join(names)}.")
    items = "".join(f"<li>{escape(note)}</li>" for note in notes)
    return summary_html([result]) + budget + (f"<ul {_AS_IS}>{items}</ul>" if items else "")


def _cells(row: BudgetRow, result: "Result") -> tuple[str, ...]:
    number, _, symbol = notation.round_with_uncertainty(row.value, row.u, row.unit)
    return (
        row.name,
        row.description,
        f"{number} {symbol}".strip() if row.value else "0",
        notation.format_uncertainty(row.u, row.unit),
        row.distribution if row.u else "",
        notation.format_dof(row.dof) if row.u else "",
        notation.format_quantity(row.sensitivity, _quotient(result.unit, row.unit), 4),
        notation.format_contribution(row.contribution, result.u, result.unit),
    )


def _quotient(above: str, below: str) -> str:
    if below == above:
        return "1"
    if below == "1":
        return above
    if below.startswith(f"{above}/"):
        return below.removeprefix(f"{above}/")
    return f"{above}/{below}" if below.isidentifier() else f"{above}/({below})"


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    styles = [
        "text-align:left" if each in _WORDS else "text-align:right;white-space:nowrap" for each in headings
    ]

    def line(tag: str, cells: Sequence[str]) -> str:
        pairs = zip(styles, cells, strict=True)
        return (
            "<tr>"
            + "".join(f'<{tag} style="{style}">{escape(cell)}</{tag}>' for style, cell in pairs)
            + "</tr>"
        )

    body = "".join(line("td", row) for row in rows)
    return f"<table {_AS_IS}><thead>{line('th', headings)}</thead><tbody>{body}</tbody></table>"
