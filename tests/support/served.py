"""An example's bench, served on loopback by the test itself."""

from contextlib import contextmanager
from types import SimpleNamespace

import pytest

import metrobench
from metrobench.verbs import simulate as simulate_module


@contextmanager
def served(example):
    """With the far side of the wire: its simulation, each message `heard`, and how a reply is `delivered`."""
    bench, build = (
        SimpleNamespace(heard=[], delivered=lambda role, reply: reply),
        simulate_module.build_simulation,
    )

    def keeping(*arguments):
        bench.simulation = build(*arguments)
        for role, instrument in bench.simulation.instruments.items():
            device = instrument._device
            device.exchange = lambda message, role=role, exchange=device.exchange: (
                bench.heard.append((role, message)) or bench.delivered(role, exchange(message))
            )
        return bench.simulation

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(simulate_module, "build_simulation", keeping)
        with metrobench.simulate(example.config, overrides=example.overrides) as bench.config:
            found = metrobench.check(bench.config)["instruments"]
            bench.addresses = {role: each["address"] for role, each in found.items()}
            bench.heard.clear()
            yield bench
