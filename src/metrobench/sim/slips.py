"""Ways in which a bench can differ from its configuration, on request."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from pydantic import model_validator

from metrobench.inputs.keys import ConfigError, at_key, resolve_name
from metrobench.inputs.schema import Section, Text
from metrobench.inputs.units import Quantity


class Slip(NamedTuple):
    """A mistake in the set-up that a Bench can rehearse.

    Attributes:
        description: A sentence that says what is wrong.
        unit: That in which `Bench.slip` gives its size. With "1", a size of "2 %" is 0.02.
        sizes: Sizes that are worth trying, from small to large, such as ("0.1 %", "1 %"). The last is the
            default. A slip with none either happens or does not.
    """

    description: str
    unit: str = "1"
    sizes: tuple[str, ...] = ()


class RehearsedSlip(Section):
    kind: Text
    size: Quantity | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, data: Any) -> Any:
        return {"kind": data} if isinstance(data, str) else data


def slip_sizes(offered: Mapping[str, Slip], asked: Sequence[RehearsedSlip]) -> dict[str, float]:
    """By name. Raises ConfigError for one that is not offered, or whose size does not fit."""
    sizes: dict[str, float] = {}
    for index, each in enumerate(asked):
        with at_key("slips", index):
            name = resolve_name(each.kind, offered, "slip")
            slip = offered[name]
            if name in sizes:
                raise ConfigError(f"{name} is given twice. Keep one of them")
            if each.size is not None and not slip.sizes:
                raise ConfigError(f"{name} has no size. Remove it", "size")
            with at_key("size"):
                sizes[name] = (
                    (each.size or Quantity.parse(slip.sizes[-1])).to(slip.unit) if slip.sizes else 1.0
                )
    return sizes
