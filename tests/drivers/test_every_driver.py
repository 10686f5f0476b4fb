"""What holds for each bundled driver. Nothing here names a model, so a new one is covered at once."""

from importlib.metadata import entry_points
from itertools import pairwise

import pytest
import pyvisa

from metrobench import InstrumentError
from metrobench.acquisition.clock import VirtualClock
from metrobench.extend import Driver, Link, SimulatedInstrument
from metrobench.sim.backend import SimulatedVisa
from metrobench.testing import check_driver
from metrobench.testing._roles import KnownTerminals

ADDRESS = "GPIB0::1::INSTR"
NAMES = sorted(
    point.name for point in entry_points(group="metrobench.drivers") if point.dist.name == "metrobench"
)

pytestmark = pytest.mark.parametrize("name", NAMES)


def options_for(name):
    return Driver.find(name).Options.model_validate(SimulatedInstrument.find(name).example_options)


def connect(name, simulated):
    """Returns each message that the driver sent, with the reply that the simulated instrument gave."""
    instrument = SimulatedInstrument.find(simulated)(
        KnownTerminals(), VirtualClock(0), ADDRESS, None, options_for(simulated)
    )
    model, wire = Driver.find(name), []
    driver = model(Link("device", ADDRESS, model.port), options_for(name))
    driver.link.pause = instrument.spend
    with driver.link.opened(SimulatedVisa({ADDRESS: instrument}), lambda _, *line: wire.append(line)):
        driver.connect()
    return [line for line in wire if line != ("sent", "END ALWAYS")]  # which only makes replies readable


def test_it_passes_the_checks_that_a_labs_driver_must(name):
    outcomes = check_driver(Driver.find(name))
    assert {outcomes[check] for check in ("other model", "connect", "role", "make safe")} == {"passed"}


def test_every_other_bundled_model_is_refused(name):
    for other in NAMES:
        if other != name:
            with pytest.raises(InstrumentError, match="device at"):
                connect(name, other)


def test_connecting_sends_only_queries(name):
    kinds = [what for what, _ in connect(name, name) if what in ("sent", "received")]
    assert kinds[-1] == "received"
    assert ("sent", "sent") not in pairwise(kinds)


def test_a_profile_identifies_itself_in_plain_pyvisa_sim(name):
    simulated, model = SimulatedInstrument.find(name), Driver.find(name)
    if simulated.profile is None:
        pytest.skip("it is described in Python")
    manager = pyvisa.ResourceManager(f"{simulated.profile}@sim")
    ends = {
        "read_termination": model.port.read_termination,
        "write_termination": model.port.write_termination,
    }
    wire = connect(name, name)
    first_query = next(text for what, text in wire if what == "sent")
    first_reply = next(text for what, text in wire if what == "received")
    with manager.open_resource(manager.list_resources()[0], **ends) as resource:
        reply = resource.query(first_query).strip()
    assert reply
    assert first_reply.strip().startswith(reply)
