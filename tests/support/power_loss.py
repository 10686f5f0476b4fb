"""Overrides and assertions that the power-loss tests share."""


def bench(**values):
    return {f"simulation.values.{key.replace('__', '.')}": value for key, value in values.items()}


def exact(**values):
    return bench(**{key: {"value": value, "u": 0} for key, value in values.items()})


IDEAL = bench(sample__reproducibility={"u": 0}, tester__range_spread={"u": 0}) | exact(
    tester__voltage_gain=0,
    tester__current_gain=0,
    sample__density="7650 kg/m^3",
    sample__mass="548 g",
    sample__length="280 mm",
)
IDEAL_SAMPLER = IDEAL | exact(tester__skew="0.8 µs", tester__shunt="0.10002 ohm")
IDEAL_WATTMETER = IDEAL | exact(tester__skew="0 s", windings__area=0)
IDEAL_RING = IDEAL_SAMPLER | exact(
    sample__mass="239.3 g", sample__length="180.642 mm", windings__area="230 mm^2"
)
UNWIPED = {"settings.demagnetise": "false"}  # which is quicker, and changes only the low points


def extra(result, name):
    return next(each for each in result.extras if each.name == name)


def failed(results):
    """The failed cross-checks, by name."""
    return {check.name: check for check in results[0].checks if check.outcome == "failed"}


def warnings(run):
    """Each with the name of the step that came before it, or ""."""
    step, found = "", []
    for event in run.events:
        step = event["name"] if event["type"] == "step" else step
        found += [(step, event["message"])] if event["type"] == "warning" else []
    return found


def assert_within_U(results):
    assert {each.point: each.value for each in results if not abs(each.value - each.truth) <= each.U} == {}


def assert_gentle(run, volts=60, amperes=9):
    """Within the limits, with no jump of the drive, and off at the end."""
    simulated = run.simulation.bench
    assert max(peak for _, _, peak, _ in simulated.history) <= amperes
    assert max(peak for *_, peak in simulated.history) <= volts
    assert simulated.largest_jump <= 0.001
    assert simulated.volts == 0
