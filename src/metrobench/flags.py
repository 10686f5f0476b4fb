"""What marks a result as doubtful."""

from typing import NamedTuple


class Flag(NamedTuple):
    """Something that a reader of a result must know.

    Attributes:
        code: A short word for programs, such as "cycle-outlier".
        note: A sentence for a person.
    """

    code: str
    note: str
