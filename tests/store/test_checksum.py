import hashlib
import shutil
import struct

import h5py
import numpy as np
import pytest

import metrobench
from support.cli import cli


def by_the_recipe(file):
    """docs/run-file.md, followed cell by cell."""

    def plain(value):
        if isinstance(value, str | bytes):
            return (value.encode() if isinstance(value, str) else value) + b"\0"
        return b"".join(map(plain, value)) if isinstance(value, np.ndarray) else struct.pack("<d", value)

    def item(each):
        yield plain(each.name)
        yield from (plain(name) + plain(each.attrs[name]) for name in sorted(each.attrs))
        if isinstance(each, h5py.Group):
            yield from (part for name in sorted(each) for part in item(each[name]))
        elif each.name.startswith(("/readings/", "/waveforms/")):
            yield each[()].tobytes()
        else:
            yield from (plain(cell) for row in each[()] for cell in row) if each.shape else [plain(each[()])]

    parts = [plain(name) + plain(file.attrs[name]) for name in sorted(set(file.attrs) - {"checksum"})]
    return hashlib.sha256(
        b"".join([*parts, *(part for name in sorted(file) for part in item(file[name]))])
    ).hexdigest()


def test_the_checksum_can_be_worked_out_without_us(finished):
    with h5py.File(finished[0].file) as file:
        assert metrobench.info(finished[0].file)["checksum"] == by_the_recipe(file)


def change_a_reading(file):
    row = file["readings/Ls"][5]
    row["value"] = np.nextafter(row["value"], 1)
    file["readings/Ls"][5] = row


@pytest.mark.parametrize(
    "change",
    [
        change_a_reading,
        lambda file: file["readings/Ls"].resize((10,)),
        lambda file: file["readings/Ls"].attrs.modify("unit", "mH"),
        lambda file: file.attrs.modify("simulated", 0),
        lambda file: file.pop("readings/ambient.humidity"),
    ],
)
def test_a_changed_file_gives_no_result(finished, change):
    with h5py.File(shutil.copy(finished[0].file, "a.h5"), "r+") as file:
        change(file)
    for verb in ("info", "analyze"):
        ended = cli(verb, "a.h5")
        assert (ended.status, ended.out, "does not match its checksum" in ended.err) == (2, "", True)


def test_a_note_keeps_the_checksum_and_its_removal_is_flagged(finished):
    with h5py.File(shutil.copy(finished[0].file, "a.h5"), "r+") as file:
        file.attrs["note"] = "filed under 7"
    assert metrobench.analyze("a.h5") == finished
    with h5py.File("a.h5", "r+") as file:
        del file.attrs["checksum"]
    assert "no-checksum" in metrobench.analyze("a.h5")[0].flags
