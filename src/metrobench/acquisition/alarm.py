"""The alarm on a terminal, for an output that cannot be switched off."""

import sys
import threading
from typing import Any


def alarm_text(event: dict[str, Any]) -> str:
    mark = "!!!" if event["roles"] else "!"
    return f"{mark} {event['message']}{' Ctrl-C stops waiting.' * event['may_give_up']}"


def show_alarms(event: dict[str, Any]) -> None:
    """The listener of a run that has none, whose script would otherwise wait in silence."""
    if event["type"] == "alarm":  # from a thread, since a terminal can block
        threading.Thread(
            target=print, args=[alarm_text(event)], kwargs={"file": sys.stderr}, daemon=True
        ).start()
