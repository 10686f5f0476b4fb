"""The meter is no standard, but it is good enough to expose a slip in a certificate's value."""

from collections.abc import Iterator, Mapping

from metrobench.extend import AnalysisError, Flag, format_quantity

from .settings import Settings

PHASE_ALLOWANCE = 0.003  # radians, several times an LCR meter's error


def reference_as_read(settings: Settings, x: Mapping[str, float]) -> Iterator[Flag]:
    kind, tolerance = settings.kind, settings.tolerance / 100
    main, loss = x["As"] - x["A0"], x["Bs"] - x["B0"]

    def disagreement(name: str, read: float, unit: str) -> str:
        stated = format_quantity(x[f"{name}_ref"], unit)
        return (
            f"register gives the reference {name} = {stated}, but the meter read "
            f"{format_quantity(read, unit, 5)}."
        )

    # Twice the tolerance, so that a run that passed its trial readings is never refused here.
    if abs(main - x[f"{kind.main}_ref"]) > 2 * tolerance * x[f"{kind.main}_ref"]:
        raise AnalysisError(f"the {disagreement(kind.main, main, kind.unit)} Check the value and its unit.")
    stated = x.get(f"{kind.loss}_ref")
    if stated is not None:
        reactive = x["omega"] * main
        read, scale = (loss, reactive) if kind.loss == "Rs" else (loss / reactive, 1)
        if abs(read - stated) > PHASE_ALLOWANCE * scale + tolerance * abs(read):
            yield Flag("reference-disagrees", f"The {disagreement(kind.loss, read, kind.loss_unit)}")
