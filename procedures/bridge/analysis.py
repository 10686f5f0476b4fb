"""What a bridge's balances give its model."""

from metrobench.extend import ModelAnalysis

from .settings import Settings


class BridgeAnalysis(ModelAnalysis[Settings]):
    name = "bridge"
    title = "Hand-balanced bridge"
    Settings = Settings

    def readings(self) -> dict[str, tuple[str, str]]:
        return {
            symbol: (read.unit, f"{name} balance: {read.description or read.instrument or 'dial'}")
            for name, balance in self.settings.balances.items()
            for symbol, read in balance.read.items()
        }

    def expected_readings(self) -> dict[str, float]:
        return {symbol: sum(read.limits) / 2 for symbol, read in self.settings.reads.items()}

    @property
    def method(self) -> str:  # type: ignore[override]
        balances = (f"{name} ({', '.join(each.read)})" for name, each in self.settings.balances.items())
        return f"The bridge was balanced by hand. Its balances and their readings: {'; '.join(balances)}."
