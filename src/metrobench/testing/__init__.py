"""Tests for a lab's own drivers and procedures. The bundled ones are tested with the same functions.

They raise AssertionError with a message that says what to correct, so they work with any test runner.
"""

from metrobench.testing._checks import ChecksNotRunWarning
from metrobench.testing._drivers import check_driver
from metrobench.testing._procedures import check_procedure, run_simulated
from metrobench.testing._transcript import transcript

__all__ = ["ChecksNotRunWarning", "check_driver", "check_procedure", "run_simulated", "transcript"]
