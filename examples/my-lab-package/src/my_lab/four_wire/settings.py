"""The keys under `settings`. The procedure and the analysis both read them."""

from typing import Annotated

from metrobench.extend import In, RepeatSettings


class Settings(RepeatSettings):
    voltage: Annotated[float, In("V", above=0)]  # across both resistors, and the source's limit
    settle: Annotated[float, In("s", at_least=2)] = 10.0  # after each change of the source
