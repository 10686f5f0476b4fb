"""A bench whose true values are a plain list of quantities, each drawn once from its spread."""

from collections.abc import Sequence
from typing import Any, ClassVar

from pydantic import create_model

from metrobench.acquisition.operator import Prompt
from metrobench.acquisition.procedure import Step
from metrobench.configuration.config import Config
from metrobench.inputs.estimate import Estimate, StatedValue
from metrobench.inputs.keys import at_key, find_name
from metrobench.sim.bench import Bench
from metrobench.uncertainty.stated_inputs import StatedInput


class DrawnBench(Bench[Any]):
    """A bench that lists its true quantities. Each is drawn once, from the value and uncertainty given.

    Attributes:
        quantities: The SI unit of each quantity, by its name. Each name is a key under `simulation.values`.
        true: The value drawn for each quantity, in that unit.
    """

    quantities: ClassVar[dict[str, str]] = {}

    def __init_subclass__(cls) -> None:
        fields: dict[str, Any] = dict.fromkeys(cls.quantities, (StatedValue, ...))
        cls.Values = create_model("Values", __base__=cls.Values, **fields)

    @staticmethod
    def stated_inputs(config: Config) -> dict[str, tuple[Estimate, str]]:
        """Returns the estimate and the unit of each symbol under `analysis.inputs`, for `nominal_values`."""
        key = find_name("inputs", config.analysis)
        symbols = (config.analysis[key] or ()) if key else ()
        inputs = {symbol: config.read(StatedInput, "analysis", "inputs", symbol) for symbol in symbols}
        return {symbol: (stated.estimate(), stated.own_unit) for symbol, stated in inputs.items()}

    def noise(self) -> float:
        """Returns a draw from the standard normal distribution."""
        return float(self.random_stream("noise").normal())

    def act(self, prompt: Prompt) -> str:
        """Confirms the prompt. Override it if the operator changes the bench, or reads a value."""
        return "done"

    def truth(self, config: Config, steps: Sequence[Step]) -> dict[str, float]:
        """Returns `true`, so that a result with the name of a quantity is compared with it."""
        return dict(self.true)

    def _draw_quantities(self) -> None:
        self.true: dict[str, float] = {}
        for name, unit in self.quantities.items():
            with at_key(name):
                self.true[name] = self.draw(name, getattr(self.values, name).to(unit))
