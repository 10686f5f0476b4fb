"""Uses a driver in each of its roles, on terminals whose true values are known."""

import itertools
import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from metrobench.arrays import FloatArray
from metrobench.instrument import roles
from metrobench.instrument.driver import SettingRefused
from metrobench.instrument.roles.returns import is_reading
from metrobench.testing._checks import CannotRun, require

# Wide enough for any meter's digits. A wrong prefix, sign, function or factor of √2 is far outside it.
TOLERANCE = 0.01

HENRIES, OHMS, FARADS, SIEMENS = 0.1, 80.0, 1e-9, 2e-7
VOLTS, AC_VOLTS, HERTZ, KILOGRAMS = -0.0075, 0.9, 12_345.0, 1.25e-6
AIR = {"temperature": (21.5, "degC"), "humidity": (47.0, "%"), "pressure": (1003.0, "hPa")}
PEAKS, MAINS = (10.0, 0.5), 50.0


class KnownTerminals:
    """Offers all of `Terminals`, with no errors and no noise, and keeps what an output last gave."""

    unit = "mg"

    def __init__(self) -> None:
        self.is_inductor = True
        self.driven = (0.0, 0.0)  # volts and hertz
        self.siemens = 0.0
        self.sources: frozenset[str] = frozenset()

    def __getattr__(self, name: str) -> Callable[..., float]:
        """For an instrument with no role, which may call anything on a bench of its own."""
        if name.startswith("_"):
            raise AttributeError(name)
        return lambda *arguments, **keywords: 0.0

    def impedance(self, frequency: float) -> complex:
        return (
            complex(OHMS, math.tau * frequency * HENRIES)
            if self.is_inductor
            else 1 / self.admittance(frequency)
        )

    def as_measured(self, frequency: float, seconds: float, range_ohms: float) -> complex:
        return self.impedance(frequency)

    def admittance(self, frequency: float) -> complex:
        return complex(SIEMENS, math.tau * frequency * FARADS)

    def resistance(self) -> float:
        return OHMS

    def volts(self) -> float:
        return VOLTS

    def ac_volts(self) -> tuple[float, float]:
        return AC_VOLTS, HERTZ

    def frequency(self) -> float:
        return HERTZ

    def noise(self, count: int | None = None) -> Any:
        return 0.0 if count is None else np.zeros(count)

    def temperature(self) -> float:
        return AIR["temperature"][0]

    def humidity(self) -> float:
        return AIR["humidity"][0]

    def pressure(self) -> float:
        return AIR["pressure"][0]

    def load(self) -> float:
        return KILOGRAMS

    def unsteady_for(self) -> float:
        return 0.0

    def signals(self) -> tuple[float, FloatArray]:
        return MAINS, np.outer(PEAKS, _sine(1000))

    def drive(self, volts: float, frequency: float) -> None:
        self.driven = volts, frequency

    def play(self, period: FloatArray, volts: float, frequency: float) -> None:
        self.driven = volts * float(period.max()), frequency

    def amplify(self, siemens: float) -> None:
        self.siemens = siemens

    def connect(self, sources: frozenset[str]) -> None:
        self.sources = sources


def _sine(points: int) -> FloatArray:
    return np.sin(np.linspace(0, math.tau, points, endpoint=False))


def _near(what: str, found: float, true: float, unit: str) -> None:
    require(
        math.isclose(found, true, rel_tol=TOLERANCE),
        f"{what} is {found:.6g} {unit}, and should be {true:.6g} {unit}. Check the prefix, the sign and the "
        "commands, in the driver and in the simulated instrument.",
    )


def _reads(what: str, reading: Any, true: float, unit: str) -> None:
    require(
        is_reading(reading, unit), f"{what} is {reading!r:.100}. Return a Reading in {unit}, with no prefix."
    )
    require(
        reading.valid, f"{what} is invalid, with the flags {reading.flags}. It should be {true:.6g} {unit}."
    )
    _near(what, reading.value, true, unit)


def _is_duration(seconds: object) -> None:
    fits = isinstance(seconds, int | float) and 0 < seconds < math.inf
    require(fits, f"reading_time() is {seconds!r}. Return the seconds that a reading takes.")


def _lcr_setups(meter: roles.LcrMeter) -> list[roles.LcrSetup]:
    """For each function and each kind of source that the meter has, the first usual setup that it takes."""
    found: dict[tuple[str, str], roles.LcrSetup] = {}
    choices: Any = itertools.product(
        ("Ls-Rs", "Cp-G"),
        (("voltage", 0.5), ("voltage", 1.0), ("current", 1e-3)),
        (1e4, 1e3),
        ("medium", "long", "short"),
    )
    for function, (source, level), frequency, speed in choices:
        setup = roles.LcrSetup(
            function=function, frequency=frequency, source=source, level=level, speed=speed
        )
        with suppress(SettingRefused):
            meter.check(setup)
            found.setdefault((function, source), setup)
    if not found:
        raise CannotRun(
            "Its check() refuses 0.5 V, 1 V and 1 mA at 1 kHz and 10 kHz. Test it with a transcript."
        )
    return list(found.values())


def _lcr_meter(meter: roles.LcrMeter, terminals: KnownTerminals, is_on: Callable[[], bool]) -> None:
    for setup in _lcr_setups(meter):
        terminals.is_inductor = setup.function == "Ls-Rs"
        _is_duration(meter.reading_time(setup))
        _reads("the frequency from configure()", meter.configure(setup), setup.frequency, "Hz")
        require(not is_on(), "the test signal is on after configure(). Call make_safe() in it.")
        meter.auto_range()
        _reads("the level from signal_on()", meter.signal_on(), setup.level, setup.level_unit)
        truths = (HENRIES, OHMS) if terminals.is_inductor else (FARADS, SIEMENS)
        for when in ("", " after hold_range()"):
            pair = zip(setup.function.split("-"), meter.measure(), truths, setup.units, strict=True)
            for name, reading, true, unit in pair:
                _reads(f"{name} from measure(){when}", reading, true, unit)
            meter.hold_range()
        held = meter.range_in_use()
        if held is not None:
            meter.auto_range()
            meter.set_range(held)
            require(meter.range_in_use() == held, f"set_range({held!r}) does not give that range.")


def _capacitance_bridge(bridge: roles.CapacitanceBridge, *_: object) -> None:
    bridge.check(1000.0, 0.5)
    _reads("the frequency from configure()", bridge.configure(1000.0, 0.5), 1000.0, "Hz")
    _is_duration(bridge.reading_time())
    capacitance, conductance, voltage = bridge.measure()
    _reads("the capacitance from measure()", capacitance, FARADS, "F")
    _reads("the conductance from measure()", conductance, SIEMENS, "S")
    require(
        0 < voltage.value <= 0.5 * (1 + TOLERANCE), f"it applied {voltage.value} V, and was allowed 0.5 V."
    )


def _ohmmeter(meter: roles.Ohmmeter, *_: object) -> None:
    meter.check(100.0)
    meter.configure(100.0)
    _is_duration(meter.reading_time())
    _reads("the result of measure()", meter.measure(), OHMS, "ohm")


def _voltmeter(meter: roles.Voltmeter, *_: object) -> None:
    meter.check(0.01)
    meter.configure(0.01)
    _is_duration(meter.reading_time())
    _reads("the result of measure()", meter.measure(), VOLTS, "V")


def _ac_voltmeter(meter: roles.AcVoltmeter, *_: object) -> None:
    meter.check(1.0)
    meter.configure(1.0)
    _is_duration(meter.reading_time())
    volts, hertz = meter.measure()
    _reads("the voltage from measure()", volts, AC_VOLTS, "V")
    _reads("the frequency from measure()", hertz, HERTZ, "Hz")


def _counter(counter: roles.Counter, *_: object) -> None:
    counter.check(1.0)
    counter.configure(HERTZ, 1.0)
    _reads("the result of measure()", counter.measure(), HERTZ, "Hz")


def _balance(balance: roles.Balance, *_: object) -> None:
    _reads("the result of weigh()", balance.weigh(), KILOGRAMS, "kg")


def _ambient_monitor(monitor: roles.AmbientMonitor, *_: object) -> None:
    monitor.configure()
    readings = monitor.measure()
    require(readings.keys() & AIR.keys(), f"measure() gives none of {', '.join(AIR)}. Use these names.")
    for name in readings.keys() & AIR.keys():
        _reads(f"the {name} from measure()", readings[name], *AIR[name])


def _source(source: roles.Source, terminals: KnownTerminals, is_on: Callable[[], bool]) -> None:
    source.restrict(1.0)
    tried = False
    for volts, frequency in ((-0.5, 0.0), (0.5, 0.0), (0.5, 1000.0)):
        try:
            source.check(volts, frequency)
        except SettingRefused:
            continue
        tried = True
        source.configure()
        _near("the level from output()", source.output(volts, frequency), volts, "V")
        require(
            not is_on(), "the output is on before operate(). Leave it in standby in configure() and output()."
        )
        source.operate()
        source.link.pause(60)
        require(source.is_settled(), "is_settled() is still false after a minute.")
        _near("the voltage at its terminals", terminals.driven[0], volts, "V")
        _near("the frequency at its terminals", terminals.driven[1], frequency, "Hz")
    if not tried:
        raise CannotRun("Its check() refuses 0.5 V at dc and at 1 kHz. Test it with a transcript.")


class _SilentSource:
    limit = 0.0


def _amplifier(amplifier: roles.Amplifier, terminals: KnownTerminals, _: object) -> None:
    inputs: Any = [_SilentSource()]
    for full_scale, gain in amplifier.gains.items():
        amplifier.operate(full_scale, inputs, full_scale)
        _near(f"the gain on its {full_scale:g} A range", terminals.siemens, gain, "S")


def _switch(switch: roles.AcDcSwitch, terminals: KnownTerminals, _: object) -> None:
    for source in ("ac", "dc", "ac"):
        switch.select(source)
        require(terminals.sources == {source}, f"select({source!r}) connects {sorted(terminals.sources)}.")


def _scanner(scanner: roles.Scanner, terminals: KnownTerminals, _: object) -> None:
    if not scanner.positions:
        raise CannotRun("It has no positions. Give it options for some.")
    for position in (*scanner.positions, scanner.positions[0]):
        scanner.connect_to(position)
        connected = sorted(terminals.sources)
        require(connected == [position], f"connect_to({position!r}) connects {connected}.")


def _generator(
    generator: roles.WaveformGenerator, terminals: KnownTerminals, is_on: Callable[[], bool]
) -> None:
    peak = generator.largest / 4
    generator.restrict(2 * peak)
    generator.configure()
    generator.load(_sine(1000), MAINS)
    _near("the level from set_peak()", generator.set_peak(peak), peak, "V")
    require(not is_on(), "the output is on before switch_on(). Leave it off in configure().")
    generator.switch_on()
    _near("the peak at its terminals", terminals.driven[0], peak, "V")
    _near("the frequency at its terminals", terminals.driven[1], MAINS, "Hz")


def _digitiser(digitiser: roles.Digitiser, *_: object) -> None:
    if any(highest < 1.25 * peak for highest, peak in zip(digitiser.highest(), PEAKS, strict=True)):
        raise CannotRun(
            f"Its channels cannot take {PEAKS[0]:g} V and {PEAKS[1]:g} V. Give it options for probes."
        )
    digitiser.configure(2 / MAINS, 2000)
    digitiser.set_ranges(1.25 * PEAKS[0], 1.25 * PEAKS[1])
    for channel, (sweep, peak) in enumerate(zip(digitiser.capture(), PEAKS, strict=True), 1):
        require(not sweep.clipped, f"channel {channel} is clipped within its range. Check set_ranges().")
        # A fit to the true sine tests the time axis as well as the scale.
        sine = np.sin(math.tau * MAINS * (sweep.start + sweep.interval * np.arange(len(sweep.volts))))
        amplitude = float(np.polyfit(sine, sweep.volts, 1)[0])
        _near(f"the amplitude of channel {channel}, on its own time axis,", amplitude, peak, "V")


def _power_analyser(analyser: roles.PowerAnalyser, *_: object) -> None:
    volts, amperes = PEAKS
    analyser.configure()
    analyser.set_ranges(volts, amperes)
    _is_duration(analyser.reading_time())
    readings = analyser.measure()
    for name, true, unit in (
        ("voltage_rms", volts / math.sqrt(2), "V"),
        ("voltage_mean", volts * 2 / math.pi, "V"),
        ("current_rms", amperes / math.sqrt(2), "A"),
        ("current_peak", amperes, "A"),
        ("power", volts * amperes / 2, "W"),
    ):
        _reads(f"{name} from measure()", readings[name], true, unit)


# Each leaves the instrument set up, and its output on.
EXERCISES: dict[type, Callable[[Any, KnownTerminals, Callable[[], bool]], None]] = {
    roles.AcDcSwitch: _switch,
    roles.AcVoltmeter: _ac_voltmeter,
    roles.AmbientMonitor: _ambient_monitor,
    roles.Amplifier: _amplifier,
    roles.Balance: _balance,
    roles.CapacitanceBridge: _capacitance_bridge,
    roles.Counter: _counter,
    roles.Digitiser: _digitiser,
    roles.LcrMeter: _lcr_meter,
    roles.Ohmmeter: _ohmmeter,
    roles.PowerAnalyser: _power_analyser,
    roles.Scanner: _scanner,
    roles.Source: _source,
    roles.Voltmeter: _voltmeter,
    roles.WaveformGenerator: _generator,
}
WITH_OUTPUT = (
    roles.AcDcSwitch,
    roles.Amplifier,
    roles.LcrMeter,
    roles.Scanner,
    roles.Source,
    roles.WaveformGenerator,
)
