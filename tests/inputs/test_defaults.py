"""A program gives a default as a plain number. A user's text still needs its unit."""

from typing import Annotated

import numpy as np
import pytest
from pydantic import ValidationError

from metrobench.extend import Duration, Frequency, In, OneOrMore, Percent, Section, as_typed


class Keys(Section):
    settle: Duration = 30
    current: Annotated[float, In("A", above=0)] = 5e-5
    gate: Annotated[float, In("s")] = np.float32(0.5)
    tolerance: Percent = 2.0
    warm_up: Duration = as_typed("2 min")
    frequencies: OneOrMore[Frequency] = (50.0, 1e3)


def test_a_number_is_in_the_unit_of_its_key_and_survives_being_stored():
    keys = Keys()
    assert list(dict(keys).values()) == [30, 5e-5, 0.5, 2, 120, [50, 1000]]
    assert keys.resolved()["current"] == "5e-05 A"
    assert Keys.model_validate(keys.resolved()) == keys


@pytest.mark.parametrize(
    ("given", "message"),
    [("30", "has no unit"), (-1.0, "out of range"), (float("nan"), "nan"), (True, "True")],
)
def test_a_bare_text_and_a_wrong_number_are_refused(given, message):
    with pytest.raises(ValidationError, match=message):
        Keys.model_validate({"settle": given})
