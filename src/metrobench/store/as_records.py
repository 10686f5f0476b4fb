"""A run file as the records that would make it, so that a resumed run's journal holds all of it."""

from collections.abc import Iterator

from metrobench.store.records import ReadingRow, Record, Samples
from metrobench.store.run_data import RunData


def records_of(data: RunData) -> Iterator[Record]:
    yield {
        "type": "header",
        "run_id": data.run_id,
        "time": data.started.timestamp(),
        "procedure": data.procedure,
        "software": data.software,
        "simulation": data.simulation,
        **data.config,
    }
    yield from ({"type": "flag", "name": name} for name in data.flag_names)
    for role, instrument in data.instruments.items():
        yield {"type": "instrument", "role": role, **instrument.identity}
        yield from ({"type": "setting", "role": role, **setting} for setting in instrument.settings)
    for index, (name, channel) in enumerate(data.channels.items()):
        yield {"type": "channel", "name": name, "unit": channel.unit}
        for start in range(0, len(channel.rows), 4096):
            yield from (ReadingRow(index, *row) for row in channel.rows[start : start + 4096].tolist())
    for name, waveforms in data.waveforms.items():
        for each in waveforms:
            about = {"unit": each.unit, "interval": each.interval, "time": each.time, "step": int(each.step)}
            yield Samples({"channel": name, **about, "tag": each.tag}, each.values)
    yield from data.events
