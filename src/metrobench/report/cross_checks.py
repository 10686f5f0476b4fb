"""A run's cross-checks, as a table and as a few sentences."""

from collections import Counter
from collections.abc import Iterator, Sequence

from metrobench.uncertainty.cross_check import CrossCheck

_ORDER = ("failed", "accepted", "passed", "not possible")
MOST_PASSED_ROWS = 3  # for one name, in a page


def state(check: CrossCheck) -> str:
    return "accepted" if check.accepted else check.outcome


def in_order(checks: Sequence[CrossCheck]) -> list[CrossCheck]:
    """Failures first."""
    return sorted(checks, key=lambda check: _ORDER.index(state(check)))


def folded(checks: Sequence[CrossCheck]) -> list[tuple[CrossCheck, str]]:
    """In order, each with its remark. One row stands for a check that has passed at many points."""
    groups: dict[tuple[str, str], list[CrossCheck]] = {}
    for check in in_order(checks):
        groups.setdefault((state(check), check.name), []).append(check)
    rows = []
    for (common_state, _), group in groups.items():
        if common_state == "passed" and len(group) > MOST_PASSED_ROWS:
            nearest = min(group, key=lambda check: check.margin)
            rows.append((nearest, f"All {len(group)} have passed. This is the nearest to failing."))
        else:
            rows += [(check, remark(check)) for check in group]
    return rows


def outcome(check: CrossCheck) -> str:
    return "failed, accepted" if check.accepted else check.outcome


def remark(check: CrossCheck) -> str:
    if check.accepted:
        return f"{check.explanation} Accepted with the reason: {check.accepted}"
    return "" if check.outcome == "passed" else check.explanation


def summary(checks: Sequence[CrossCheck]) -> Iterator[str]:
    """Yields a sentence for each outcome, with the names of its checks."""
    for wanted in _ORDER:
        counts = Counter(check.name for check in checks if state(check) == wanted)
        if counts:
            names = ", ".join(name if count == 1 else f"{name} ({count})" for name, count in counts.items())
            yield f"Cross-checks {'failed and accepted' if wanted == 'accepted' else wanted}: {names}."
