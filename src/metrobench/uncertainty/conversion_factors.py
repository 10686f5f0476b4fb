"""Finds a factor in a model that converts units, which have been converted to SI already."""

import math
import re
from collections.abc import Collection, Iterator
from decimal import Decimal

from metrobench.flags import Flag
from metrobench.inputs.units import Quantity, base_powers, to_si
from metrobench.uncertainty.equations import Equations

_NUMBER = re.compile(
    r"(?<![\w.])(?:10 ?(?:\^|\*\*) ?\(?([-+−]?[0-9]{1,2})\)?|(?:[0-9]+\.?[0-9]*|"
    r"\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
)


def conversion_flags(equations: Equations, units: Collection[str]) -> Iterator[Flag]:
    """Flags each number that looks like a conversion between `units`, those of the inputs and the result."""
    angular = [unit for unit in units if Quantity(Decimal(1), unit).fits("rad/s")]
    in_hertz = [unit for unit in units if "Hz" in unit and Quantity(Decimal(1), unit).fits("Hz")]
    if angular and in_hertz and not any(re.search(r"\bpi\b|π|6\.28", line.text) for line in equations.lines):
        yield Flag(
            "conversion-factor",
            f"The model has {angular[0]} and {in_hertz[0]}, and no 2*pi. Radians are not made cycles.",
        )
    sizes = {unit: to_si(unit) for unit in units}
    converting = [(size, unit) for unit, size in sizes.items()]
    converting += [(180.0, unit) for unit in sizes if unit == "deg"]  # beside pi
    converting += [
        (sizes[a] / sizes[b], f"{a} to {b}") for a in sizes for b in sizes if base_powers(a) == base_powers(b)
    ]
    for line in equations.lines:
        for found in _NUMBER.finditer(line.text):
            before, after = line.text[: found.start()].rstrip()[-1:], line.text[found.end() :].lstrip()[:1]
            number = 10.0 ** int(found[1].replace("−", "-")) if found[1] else float(found[0])
            if not {before, after} & set("*/×·") or 1 / 50 < number < 50 or not number:
                continue
            for size, what in converting:
                if math.isclose(number, size) or math.isclose(number, 1 / size):
                    yield Flag(
                        "conversion-factor",
                        f"The {found[0]} in '{line.symbol} = {line.text[:100]}' looks like a factor for "
                        f"{what}. Units are converted already: if it is one, remove it.",
                    )
                    break
