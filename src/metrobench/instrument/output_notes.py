"""What this computer knows of each instrument's output. It outlasts a run that is killed."""

import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, fields
from pathlib import Path

from metrobench.instrument.port import is_pseudo_terminal
from metrobench.instrument.shared_folder import file_of, read_note, shared_folder, write_note

ON, OFF = ".on", ".off"


@dataclass(frozen=True)
class OutputNote:
    """A run has taken this instrument, and nobody has made it safe since."""

    address: str
    role: str
    has_output: bool
    file: str  # the run's, in full
    run_id: str
    part: str  # differs for each start or resuming
    since: float

    def write(self) -> None:
        write_note(file_of(self.address, ON), asdict(self), durable=self.has_output)
        file_of(self.address, OFF).unlink(missing_ok=True)

    @property
    def is_gone(self) -> bool:
        """The name of a pseudo-terminal is given to another one as soon as it has been closed."""
        if not is_pseudo_terminal(self.address):
            return False
        with suppress(OSError):
            return (
                Path(self.address.removeprefix("ASRL").removesuffix("::INSTR")).stat().st_ctime > self.since
            )
        return True


def abandoned(notes: Iterable[OutputNote]) -> list[OutputNote]:
    """Those of outputs that no run looks after any more."""
    from metrobench.instrument.lock import is_held  # its library is slow to load

    return [note for note in notes if note.has_output and not is_held(note.address)]


def warnings_for(notes: Iterable[OutputNote]) -> list[str]:
    """One for each run that has left outputs behind."""
    by_file: dict[str, list[str]] = {}
    for note in abandoned(notes):
        by_file.setdefault(note.file, []).append(f"{note.role} at {note.address}")
    return [may_be_on_warning(", ".join(sorted(named)), file) for file, named in by_file.items()]


def may_be_on_warning(instruments: str, file: object) -> str:
    return (
        f"OUTPUTS MAY STILL BE ON: {instruments}. The run ended before switching off was confirmed. Do not "
        f"touch the standards. To switch off: metrobench safe {file}"
    )


def note_on(address: str) -> OutputNote | None:
    return _read(file_of(address, ON))


def is_left_by(part: str, address: str) -> bool:
    """Not if it has been made safe, or another run has taken it. A note that is lost proves neither."""
    note = note_on(address)
    if note is None:
        return safe_since(address) is None and not is_pseudo_terminal(address)
    return note.part == part


def all_notes() -> Iterator[OutputNote]:
    return filter(None, map(_read, sorted(shared_folder().glob(f"*{ON}"))))


def note_safe(address: str) -> None:
    """A note that cannot be changed only leaves a warning standing."""
    with suppress(OSError):
        file_of(address, ON).unlink(missing_ok=True)
        write_note(file_of(address, OFF), {"since": time.time()})


def safe_since(address: str) -> float | None:
    """When it was last made safe from this computer, unless a run has taken it since."""
    since = read_note(file_of(address, OFF)).get("since")
    return since if isinstance(since, float) else None


def _read(path: Path) -> OutputNote | None:
    found = read_note(path)
    if not all(type(found.get(field.name)) is field.type for field in fields(OutputNote)):
        return None
    note = OutputNote(**{field.name: found[field.name] for field in fields(OutputNote)})
    return None if note.is_gone else note
