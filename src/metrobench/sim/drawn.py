"""A bench whose true values are a plain list of quantities, each drawn once from its spread."""

from collections.abc import Sequence
from typing import Any, ClassVar

from pydantic import create_model

from metrobench.acquisition.clock import VirtualClock
from metrobench.acquisition.operator import Prompt
from metrobench.acquisition.procedure import Step
from metrobench.configuration.config import Config
from metrobench.inputs.estimate import StatedValue
from metrobench.inputs.keys import at_key
from metrobench.sim.bench import Bench, BenchValues


class DrawnBench(Bench[Any]):
    """Lists its `quantities`, whose spreads are under simulation.values, and finds them drawn in `true`."""

    Values: ClassVar[type[BenchValues]] = BenchValues
    quantities: ClassVar[dict[str, str]] = {}  # each with its SI unit

    def __init_subclass__(cls) -> None:
        fields: dict[str, Any] = dict.fromkeys(cls.quantities, (StatedValue, ...))
        cls.Values = create_model("Values", __base__=cls.Values, **fields)

    def __init__(self, values: Any, clock: VirtualClock, seed: int) -> None:
        super().__init__(values, clock, seed)
        self.true: dict[str, float] = {}
        for name, unit in self.quantities.items():
            with at_key(name):
                self.true[name] = self.draw(name, getattr(values, name).to(unit))

    def noise(self) -> float:
        """A draw from the standard normal distribution."""
        return float(self.random_stream("noise").normal())

    def act(self, prompt: Prompt) -> str:
        return "done"

    def truth(self, config: Config, steps: Sequence[Step]) -> dict[str, float]:
        """A result with the name of a quantity is compared with it."""
        return dict(self.true)
