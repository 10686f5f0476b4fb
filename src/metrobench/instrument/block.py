"""IEEE 488.2 blocks of definite length."""

import re
from collections.abc import Callable

from metrobench.errors import InstrumentError
from metrobench.instrument.retry import Glitch

MAX_BLOCK = 64 << 20


def read_block(
    asked: str,
    first_line: bytes,
    next_line: Callable[[], bytes],
    error: Callable[[str, type[InstrumentError]], InstrumentError],
) -> bytes:
    """Returns the content of the reply to `asked`, which begins with `first_line`."""
    data = bytearray(first_line)
    header = re.match(rb"#([1-9])", data)
    digits = data[2 : 2 + int(header[1])] if header else b""
    if not digits.isdigit():
        raise error(f"the reply to {asked!r} begins {bytes(data[:20])!r}, and is no block.", Glitch)
    if int(digits) > MAX_BLOCK:
        limit = f"{MAX_BLOCK >> 20} MiB"
        raise error(f"announces {int(digits)} bytes, above the limit of {limit}.", InstrumentError)
    start = 2 + len(digits)
    end = start + int(digits)
    while len(data) <= end:  # a terminator among its bytes ends a read, and its own follows it
        line = next_line()
        if not line:
            raise error(f"the reply to {asked!r} is shorter than the block that it announces.", Glitch)
        data += line
    if data[end:].strip(b"\r\n"):
        raise error(f"the reply to {asked!r} is longer than the block that it announces.", Glitch)
    return bytes(data[start:end])
