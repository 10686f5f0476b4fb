"""Output that never blocks its writer."""

import queue
import threading
from contextlib import suppress
from typing import TextIO


class BackgroundWriter:
    """Writes from a thread, so that a full pipe or text selected in a console cannot hold up a run."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._texts: queue.Queue[str | None] = queue.Queue()
        threading.Thread(target=self._pump, daemon=True).start()

    def write(self, text: str) -> None:
        self._texts.put(text)

    def drain(self) -> None:
        self._texts.join()

    def close(self) -> None:
        self._texts.put(None)
        self.drain()

    def _pump(self) -> None:
        while (text := self._texts.get()) is not None:
            with suppress(Exception):
                self._stream.write(text)
                self._stream.flush()
            self._texts.task_done()
        self._texts.task_done()
