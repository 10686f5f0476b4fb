"""An example's bench, served on loopback by the test itself."""

from contextlib import contextmanager
from types import SimpleNamespace

import pytest

import metrobench
from metrobench.sim.server import BenchServer
from metrobench.verbs import simulate as simulate_module
from support.cable import Cable


@contextmanager
def served(example, cables=False):
    """With the far side of the wire: its simulation, each message `heard`, and how a reply is `delivered`.

    With `cables`, each socket is behind a Cable, which `cables` has by role.
    """
    bench, build = (
        SimpleNamespace(heard=[], delivered=lambda role, reply: reply),
        simulate_module.build_simulation,
    )

    def keeping(*arguments, **keywords):
        bench.simulation = build(*arguments, **keywords)
        for role, instrument in bench.simulation.instruments.items():
            device = instrument._device
            device.exchange = lambda message, role=role, exchange=device.exchange: (
                bench.heard.append((role, message)) or bench.delivered(role, exchange(message))
            )
        return bench.simulation

    def behind_a_cable(server, instrument, serve=BenchServer._serve):
        address = serve(server, instrument)
        if not address.endswith("SOCKET"):
            return address
        role = next(role for role, each in bench.simulation.instruments.items() if each is instrument)
        port = address.split("::")[2]
        bench.cables[role] = Cable(int(port))
        server._open.callback(bench.cables[role].close)
        return address.replace(port, str(bench.cables[role].port))

    watchdog = {"safety.watchdog": cables}  # it costs a second
    with pytest.MonkeyPatch.context() as patch:
        if cables:
            bench.cables = {}
            patch.setattr(BenchServer, "_serve", behind_a_cable)
        patch.setattr(simulate_module, "build_simulation", keeping)
        with metrobench.simulate(example.config, overrides=example.overrides | watchdog) as bench.config:
            found = metrobench.check(bench.config)["instruments"]
            bench.addresses = {role: each["address"] for role, each in found.items()}
            bench.heard.clear()
            yield bench
