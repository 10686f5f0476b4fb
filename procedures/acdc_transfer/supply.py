"""Two sources, a switch and perhaps an amplifier, as one supply that cannot exceed a rating."""

from typing import Literal

from metrobench.extend import AcDcSwitch, Amplifier, Run, Source, StepFailed

Which = Literal["ac", "dc"]

SETTLING_POLL = 0.5  # seconds
LONGEST_SETTLING = 60.0


class Supply:
    """Takes amperes, or volts with a `gain` of 1. The sources and the amplifier keep the limit themselves."""

    def __init__(
        self,
        sources: dict[Which, Source],
        switch: AcDcSwitch,
        rating: float,
        gain: float,  # the level for each volt of a source
        amplifier: tuple[Amplifier, float] | None,  # with its range
    ) -> None:
        self.rating = rating
        self.feeding: Which | None = None
        self.levels: dict[Which, float] = {"ac": 0.0, "dc": 0.0}  # as set
        self._sources = sources
        self._switch = switch
        self._gain = gain
        self._amplifier = amplifier
        for source in sources.values():
            source.restrict(rating / gain)

    @property
    def idle(self) -> Which:
        """The source that does not feed the heaters."""
        return "dc" if self.feeding == "ac" else "ac"

    def check(self, which: Which, level: float, frequency: float) -> None:
        self._sources[which].check(level / self._gain, frequency)

    def configure(self) -> None:
        """Leaves everything off."""
        for source in self._sources.values():
            source.configure()
        if self._amplifier:
            self._amplifier[0].make_safe()
        self._switch.make_safe()
        self.feeding = None

    def switch_on(self, run: Run, ac: float, frequency: float) -> None:
        """Ends with a dc of zero flowing, and the ac ready."""
        self.set("dc", 0.0)
        self.select("dc")
        self.set("ac", ac, frequency)
        for source in self._sources.values():
            source.operate()
        self.await_settled(run)
        if self._amplifier:
            amplifier, full_scale = self._amplifier
            amplifier.operate(full_scale, list(self._sources.values()), self.rating)

    def set(self, which: Which, level: float, frequency: float = 0.0) -> float:
        """Returns the level that the source's read-back stands for."""
        volts = self._sources[which].output(level / self._gain, frequency)
        self.levels[which] = level
        return volts * self._gain

    def set_while_bypassed(self, run: Run, which: Which, level: float, frequency: float = 0.0) -> None:
        """Changes a source while the other feeds the heaters, since its output may drop out or overshoot."""
        if self.feeding == which:
            self.select(self.idle)
        self.set(which, level, frequency)
        self.await_settled(run)

    def select(self, which: Which) -> None:
        if self.feeding != which:
            self.feeding = None
            self._switch.select(which)
            self.feeding = which

    def await_settled(self, run: Run) -> None:
        """Also raises if a source has dropped to standby."""
        deadline = run.now() + LONGEST_SETTLING
        for which, source in self._sources.items():
            while not source.is_settled():
                if run.now() > deadline:
                    raise StepFailed(
                        f"the {which} source has not settled in {LONGEST_SETTLING:g} s. Check its load."
                    )
                run.wait(SETTLING_POLL)
