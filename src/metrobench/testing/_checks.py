"""Runs a list of checks, and reports every one that failed or could not run."""

import warnings
from collections.abc import Callable, Mapping

from metrobench.errors import MetrobenchError


class ChecksNotRunWarning(UserWarning):
    """Some checks could not run. The message names each of them, and what it needs."""


class CannotRun(Exception):
    """A check applies, but something that it needs is missing."""


class DoesNotApply(Exception):
    """There is nothing for a check to look at."""


def require(condition: object, fault: str) -> None:
    """As `assert`, which `python -O` would remove."""
    if not condition:
        raise AssertionError(fault)


def run_checks(subject: str, checks: Mapping[str, Callable[[], None]]) -> dict[str, str]:
    """Returns the outcome of each check by its name, if none failed."""
    outcomes: dict[str, str] = {}
    failures: dict[str, Exception] = {}
    not_run: dict[str, list[str]] = {}
    for name, check in checks.items():
        try:
            check()
        except DoesNotApply as reason:
            outcomes[name] = f"does not apply: {reason}"
        except CannotRun as reason:
            outcomes[name] = f"not run: {reason}"
            not_run.setdefault(str(reason), []).append(name)
        except Exception as error:
            failures[name] = error
        else:
            outcomes[name] = "passed"
    omitted = [f"Not run: {', '.join(names)}. {reason}" for reason, names in not_run.items()]
    if failures:
        lines = [f"- {name}: {_describe(error)}" for name, error in failures.items()]
        heading = f"{subject} failed {len(failures)} of {len(checks)} checks:"
        raise AssertionError("\n".join([heading, *lines, *omitted])) from next(iter(failures.values()))
    if omitted:
        warnings.warn(" ".join([f"{subject} was not fully checked.", *omitted]), ChecksNotRunWarning, 3)
    return outcomes


def _describe(error: Exception) -> str:
    return str(error) if isinstance(error, AssertionError | MetrobenchError) else f"it raised {error!r}."
