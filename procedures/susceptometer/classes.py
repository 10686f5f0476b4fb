"""The limits of the weight classes of OIML R 111-1. They are from memory: check them against your copy."""

from typing import Annotated, Any

from metrobench.extend import In, Positive, Section, find_name

_COLUMNS = ("field", "polarization", "susceptibility_to_1g", "susceptibility_to_10g", "susceptibility")
DEFAULTS = {
    name: dict(zip(_COLUMNS, row, strict=False))
    for name, row in {
        "E1": ("2000 A/m", "2.5 µT", "0.25", "0.06", "0.02"),
        "E2": ("800 A/m", "8 µT", "0.9", "0.18", "0.07"),
        "F1": ("200 A/m", "25 µT", "10", "0.7", "0.2"),
        "F2": ("200 A/m", "80 µT", None, "4", "0.8"),
        "M1": ("200 A/m", "250 µT"),
        "M1-2": ("200 A/m", "500 µT"),
        "M2": ("200 A/m", "800 µT"),
        "M2-3": ("200 A/m", "1600 µT"),
        "M3": ("200 A/m", "2500 µT"),
    }.items()
}


class WeightClass(Section):
    field: Annotated[float, In("A/m", above=0)]  # the most that a weight may be put in
    polarization: Annotated[float, In("uT", above=0)]
    susceptibility_to_1g: Positive | None = None
    susceptibility_to_10g: Positive | None = None
    susceptibility: Positive | None = None  # of heavier weights

    def susceptibility_for(self, kilograms: float) -> float | None:
        if kilograms <= 0.001:
            return self.susceptibility_to_1g
        return self.susceptibility_to_10g if kilograms <= 0.01 else self.susceptibility


def statement_about_limits(checked_against: str | None) -> str:
    if checked_against:
        return f"The laboratory has checked the limits against {checked_against.rstrip('.')}."
    return "The limits have not been checked against the standard, OIML R 111-1."


def merged_with_defaults(given: Any) -> Any:
    """A lab's figures replace the defaults one by one, and may add classes."""
    if not isinstance(given, dict):
        return given
    table: dict[str, Any] = {name: dict(row) for name, row in DEFAULTS.items()}
    for name, row in given.items():
        name = find_name(name, table) or name
        kept = table.get(name, {})
        if isinstance(row, dict):
            row = {key: value for key, value in kept.items() if not find_name(key, row)} | row
        table[name] = row
    return table
