"""What is mutated, and which tests are to notice."""

import re
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Target:
    sources: str  # patterns from the root, apart by spaces
    tests: str  # likewise, from tests/
    mentioning: str = ""  # a regular expression that a test file must contain

    def source_files(self) -> list[str]:
        found = {path for pattern in self.sources.split() for path in ROOT.glob(pattern)}
        return sorted(path.relative_to(ROOT).as_posix() for path in found if path.stem not in NOT_MUTATED)

    def test_files(self) -> list[str]:
        found = {path for pattern in self.tests.split() for path in (ROOT / "tests").glob(pattern)}
        return sorted(
            path.relative_to(ROOT).as_posix()
            for path in found
            if path.parent.name == "released" or re.search(self.mentioning, path.read_text(encoding="utf-8"))
        )


NOT_MUTATED = {"__init__", "figures", "plots", "result_tables"}  # these compute no result

_OF_PROCEDURES = "procedures/test_*.py slips/test_*.py released/test_defaults.py"
_OF_DRIVERS = "drivers/test_*.py instrument/test_o*.py testing/test_driver_checks.py"

TARGETS = (
    Target(
        "src/metrobench/uncertainty/*.py",
        "analysis/test_*.py cases/test_quantity_cases.py notebook/test_results.py checks/test_limits.py",
    ),
    Target(
        "src/metrobench/analysis/repeat*.py src/metrobench/analysis/temperature.py "
        "src/metrobench/analysis/step_up.py src/metrobench/analysis/*corrections.py",
        "analysis/test_*.py procedures/test_lc_substitution.py procedures/test_resonance.py "
        "procedures/test_bridge.py checks/test_limits.py",
    ),
    Target(
        "src/metrobench/acquisition/engine.py src/metrobench/acquisition/station.py "
        "src/metrobench/acquisition/abort.py src/metrobench/verbs/safe.py",
        "acquisition/test_*.py checks/test_during_a_run.py faults/test_endings.py faults/test_re*.py "
        "faults/test_stopping.py cli/test_first_day.py notebook/test_prompts.py",
    ),
    Target(
        "src/metrobench/acquisition/switch_off.py src/metrobench/acquisition/clean_up.py",
        "faults/test_outages.py faults/test_endings.py faults/test_stopping.py cli/test_first_day.py",
    ),
    Target(
        "src/metrobench/instrument/roles/sources.py src/metrobench/instrument/roles/waveforms.py "
        "src/metrobench/instrument/building.py src/metrobench/instrument/overrides.py "
        "drivers/_fluke.py drivers/fluke_5522a.py drivers/fluke_5700a.py "
        "drivers/clarke_hess_8100.py drivers/keysight_33500b.py",
        _OF_DRIVERS,
    ),
    Target("procedures/lc_substitution/*.py", _OF_PROCEDURES, "lc_substitution|c-substitution|run_lc"),
    Target("procedures/acdc_transfer/*.py", _OF_PROCEDURES, "acdc"),
    Target("procedures/power_loss/*.py", _OF_PROCEDURES, "power_loss|run_loss|epstein"),
    Target("procedures/susceptometer/*.py", _OF_PROCEDURES, "susceptometer"),
    Target("procedures/lc_resonance/*.py configs/lc-resonance.yaml", _OF_PROCEDURES, "lc.resonance"),
    Target("procedures/bridge/*.py configs/maxwell-wien.yaml", _OF_PROCEDURES, "maxwell.wien"),
)
