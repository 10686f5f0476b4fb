"""The base of a bridge whose circuit is solved, with an operator who balances it and reads its dials."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, ClassVar

from metrobench.extend import (
    BenchValues,
    Config,
    ConfigError,
    In,
    Prompt,
    Step,
    Text,
    find_name,
    format_quantity,
)

from .inductor_job import InductorJob
from .measured_inductor import OF_THE_INDUCTOR, MeasuredInductorBench, MeasuredInductorValues
from .model_job import Span, fits
from .replay import Playback, Readings

OF_A_BRIDGE = {**OF_THE_INDUCTOR, "frequency": "Hz"}
COUNTER_NOISE = 1e-8  # relative
MOST_SCATTER = 0.05  # of half a dial's plausible range


class HandBridgeValues(MeasuredInductorValues):
    scatter: dict[str, Annotated[float, In("1", at_least=0)]] = {}  # of the operator's null, relative
    symbols: dict[str, Text] = {}  # the bench's dial, by the symbol that the configuration has for it
    readings: Readings = {}  # played back in place of the circuit's


class HandBridgeBench(MeasuredInductorBench):
    """A subclass has OF_A_BRIDGE among its quantities."""

    Values: ClassVar[type[BenchValues]] = HandBridgeValues
    dials: ClassVar[dict[str, str]]  # the SI unit of each, in the example's order, and of the frequency f

    @classmethod
    def nominal_values(cls, config: Config, usual: Any) -> Mapping[str, object]:
        job = InductorJob(config, usual, cls.quantities)
        job.values["symbols"] = symbols = cls._symbols(job)
        job.spans = {symbols.get(symbol, symbol): span for symbol, span in job.spans.items()}
        cls.fit(job)
        job.take_frequency()
        for dial, scatter in usual.scatter.items():
            span = job.span(dial)
            if scatter * abs(span.middle) > MOST_SCATTER * span.half:
                job.values[f"scatter.{dial}"] = MOST_SCATTER * span.half / abs(span.middle)
        return job.values

    @classmethod
    def is_read_as(cls, spans: Mapping[str, Span]) -> bool:
        """Whether these readings are its dials. A frequency may be counted or not."""
        return {*spans, "f"} == {*cls.dials} and all(
            fits(spans[each].unit, cls.dials[each]) for each in spans
        )

    @classmethod
    def _symbols(cls, job: InductorJob) -> dict[str, str]:
        """A reading with another symbol is the next dial that has its unit."""
        symbols: dict[str, str] = {}
        for symbol, span in job.spans.items():
            if symbol in cls.dials or find_name(span.instrument or symbol, job.usual.readings):
                continue
            taken = {*job.spans, *symbols.values(), *job.usual.symbols.values()}
            free = (dial for dial, unit in cls.dials.items() if dial not in taken and fits(span.unit, unit))
            dial = job.usual.symbols.get(symbol) or next(free, None)
            if dial in cls.dials:
                symbols[symbol] = dial
            elif not span.instrument:
                raise ConfigError(
                    f"the bench {cls.name} has no dial for {symbol}, only {', '.join(cls.dials)}. Add it to "
                    "simulation.values.readings, or use the bench 'bridge'",
                    "simulation",
                    "bench",
                )
        return symbols

    @abstractmethod
    def balance(self, dial: str) -> dict[str, float]:
        """Finds the balance at which `dial` is read, and returns what its dials then show."""

    def set_up(self) -> None:
        super().set_up()
        self.jw = 1j * math.tau * self.true["frequency"]
        self._playback = Playback(self.values.readings)
        self._shown: dict[str, float] = {}

    def wiring(self) -> dict[str, object]:
        return {**super().wiring(), "counter": self, **self._playback.wiring()}

    def truth(self, config: Config, steps: Sequence[Step]) -> dict[str, float]:
        return {} if self.values.readings else super().truth(config, steps)

    def frequency(self) -> float:
        return self.true["frequency"] * (1 + COUNTER_NOISE * self.noise())

    def act(self, prompt: Prompt) -> str:
        if prompt.action == "balance":
            self._shown = {}
        if prompt.action != "read" or prompt.subject in self.values.readings:
            return self._playback.act(prompt)
        dial = self.values.symbols.get(prompt.subject, prompt.subject)
        return format_quantity(self.frequency() if dial == "f" else self.shown(dial), self.dials[dial], 12)

    def shown(self, dial: str) -> float:
        if dial not in self._shown:
            self._shown = self.balance(dial)
        return self._shown[dial]

    def as_found(self, dial: str, setting: float) -> float:
        """With the operator's scatter, on a dial whose last digit is just fine enough to show that."""
        scatter = abs(setting) * self.values.scatter.get(dial, 0.0)
        if not scatter:
            return setting
        return float(round(setting + scatter * self.noise(), -math.floor(math.log10(scatter / 3))))
