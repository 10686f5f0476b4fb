"""Prompts that a script's function answers, or a person in Jupyter."""

import numbers
import reprlib
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType
from typing import Any

from metrobench.acquisition.abort import Abort, Stop
from metrobench.acquisition.operator import (
    DONE,
    POLL_INTERVAL,
    STOP,
    NoOperator,
    Prompt,
    accepted,
    request_for,
)
from metrobench.background_log import logging_in_background
from metrobench.errors import InputError, MetrobenchError

OnPrompt = Callable[[Prompt], object]


class CallbackOperator:
    """At a simulated bench, an empty answer leaves it to the simulated operator."""

    def __init__(self, on_prompt: OnPrompt, simulated: bool) -> None:
        if not callable(on_prompt):
            raise InputError(f"on_prompt: {on_prompt!r} cannot be called. Give a function of one prompt.")
        self._on_prompt = on_prompt
        self._simulated = simulated

    def answer(self, prompt: Prompt, wait: Callable[[float], None]) -> str:
        with _blocked(wait):
            try:
                given = self._on_prompt(prompt)
            except NoOperator:
                raise
            except Exception as error:
                raise MetrobenchError(f"on_prompt raised {error!r} when asked {prompt.text!r}") from error
        word = given.strip().lower() if isinstance(given, str) else None
        if given is False or word in STOP:
            raise Stop("stopped by the operator")
        if prompt.wants_value:
            return self._value(prompt, given)
        if given is None or given is True or word in DONE:
            return "" if self._simulated else "done"
        if prompt.takes_reason and isinstance(given, str):
            return given
        raise _refusal(prompt, given, "That does not confirm it. Return None once it is done")

    def _value(self, prompt: Prompt, given: object) -> str:
        if given is None and self._simulated:
            return ""
        if given is not True and isinstance(given, str | numbers.Real):
            return str(given).strip()
        raise _refusal(prompt, given, f"A value is needed. Return it as text, like {prompt.example!r}")


def in_jupyter() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


def ask_in_jupyter(prompt: Prompt) -> str | None:
    """An `on_prompt` that asks with input(), which the notebook shows as a text box."""
    while True:
        try:
            line = input(f"{prompt.text} {request_for(prompt)}").strip()
        except EOFError:
            raise Stop("stopped because the notebook's input was closed") from None
        except NotImplementedError:
            raise NoOperator(
                f"the operator is asked: {prompt.text!r} But this notebook is run by a program that takes no "
                "input. Run it in Jupyter, or give on_prompt."
            ) from None
        if accepted(prompt, line):
            return line


def _refusal(prompt: Prompt, given: object, remedy: str) -> MetrobenchError:
    return MetrobenchError(f"on_prompt returned {reprlib.repr(given)} when asked {prompt.text!r} {remedy}.")


@contextmanager
def _blocked(wait: Callable[[float], None]) -> Iterator[None]:
    """Lets another thread call `wait` while this one waits for a person, so that the room stays logged.

    That thread has ended when the block does, so two threads never drive the instruments at once.
    """
    answered = threading.Event()
    failures: list[BaseException] = []

    def keep_waiting() -> None:
        try:
            if not answered.wait(POLL_INTERVAL):  # most scripts answer at once
                with logging_in_background():
                    while not answered.wait(POLL_INTERVAL):
                        with suppress(NoOperator):  # the function cannot be cut short
                            wait(0)
        except BaseException as error:
            failures.append(error)

    thread = threading.Thread(target=keep_waiting, daemon=True)
    with _signals_interrupting(until=answered):
        try:
            thread.start()
            yield
        finally:
            while not answered.is_set() or thread.is_alive():
                with suppress(KeyboardInterrupt):  # the run knows of the signal, and stops next
                    answered.set()
                    if thread.is_alive():
                        thread.join()
    if failures:
        raise failures[0]


@contextmanager
def _signals_interrupting(until: threading.Event) -> Iterator[None]:
    """A first signal waits for the run's next reading, and there is none while input() blocks."""
    handlers: dict[int, Any] = {}

    def interrupt(number: int, frame: FrameType | None) -> None:
        abort = handlers[number].__self__
        if abort.reason is None:
            handlers[number](number, frame)
        if not until.is_set():
            raise KeyboardInterrupt(abort.reason)

    try:
        if threading.current_thread() is threading.main_thread():  # only it can set handlers
            for number in signal.valid_signals():
                handler = signal.getsignal(number)
                if isinstance(getattr(handler, "__self__", None), Abort):
                    handlers[number] = handler
                    signal.signal(number, interrupt)
        yield
    finally:
        for replaced, previous in handlers.items():
            signal.signal(replaced, previous)
