"""Finds the cross-checks of a result."""


def checks_named(result, name):
    return [check for check in result.checks if check.name == name]


def check_named(result, name):
    (check,) = checks_named(result, name)
    return check


def failed(result):
    return {check.name for check in result.checks if check.outcome == "failed"}
