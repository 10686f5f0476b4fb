"""The key `settings.early_stop`, which every procedure with repeats takes."""

from typing import Annotated

from metrobench.inputs.schema import In, Section


class EarlyStopSettings(Section):
    """The base of the keys under `settings` of a procedure whose repeats may stop early.

    Attributes:
        early_stop: In %. A series of repeats ends once U is within this share of what all its repeats would
            give. By default all are taken.
    """

    early_stop: Annotated[float, In("%", above=0, at_most=50)] | None = None


def margin_of(settings: Section) -> float | None:
    """As a fraction."""
    percent = settings.early_stop if isinstance(settings, EarlyStopSettings) else None
    return None if percent is None else percent / 100
