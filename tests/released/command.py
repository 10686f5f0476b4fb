"""The command line, reached as the installed script reaches it."""

import contextlib
import io
import sys
from importlib.metadata import entry_points
from unittest import mock


def command(*words, status=0):
    """What it prints on standard output."""
    out, err, ended = io.StringIO(), io.StringIO(), 0
    with (
        mock.patch.object(sys, "argv", ["metrobench", *map(str, words)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            entry_points(group="console_scripts")["metrobench"].load()()
        except SystemExit as stop:
            ended = stop.code or 0
    assert ended == status, err.getvalue()
    return out.getvalue()
