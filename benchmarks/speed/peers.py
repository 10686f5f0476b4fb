"""The peers' side of each race, each used as its manual has it. It runs in their own environment."""

from functools import partial

import workload as w


def _meter():
    import pyvisa

    return pyvisa.ResourceManager(w.LIBRARY).open_resource(w.ADDRESS, **w.ENDINGS)


def bare_query(_):
    meter = _meter()
    return w.repeated(lambda: float(meter.query("READ?")) and None, w.READINGS)


def pymeasure(folder, queries=True):
    from pymeasure.experiment import Procedure, Results, Worker
    from pymeasure.instruments import Instrument

    class Meter(Instrument):
        volts = Instrument.measurement("READ?", "The voltage.")

    meter = Meter(w.ADDRESS, "meter", includeSCPI=False, visa_library=w.LIBRARY, **w.ENDINGS)
    count = w.READINGS if queries else 5 * w.READINGS

    class Measure(Procedure):
        DATA_COLUMNS = ["n", "v"]

        def execute(self):
            for n in range(count):
                self.emit("results", {"n": n, "v": meter.volts if queries else n + 0.5})

    return Worker(Results(Measure(), str(folder / "run.csv"))).run, count


def h5py_flushed(folder):
    import h5py

    def work():
        with h5py.File(folder / "run.h5", "x") as file:
            table = file.create_dataset("v", (0, 2), float, maxshape=(None, 2))
            for n in range(1000):
                table.resize((n + 1, 2))
                table[n] = n, n
                file.flush()

    return work, 1000


def qcodes(folder):
    from qcodes import dataset
    from qcodes.instrument import VisaInstrument

    VisaInstrument.close_all()
    dataset.initialise_or_create_database_at(folder / "runs.db")
    meter = VisaInstrument("meter", w.ADDRESS, terminator="\n", visalib=w.LIBRARY, device_clear=False)
    volts = meter.add_parameter("volts", get_cmd="READ?", get_parser=float)
    measurement = dataset.Measurement(dataset.load_or_create_experiment("race", "none"))
    measurement.register_parameter(volts)

    def work():
        with measurement.run() as saver:
            for _ in range(w.READINGS):
                saver.add_result((volts, volts()))

    return work, w.READINGS


def bluesky(folder):
    import json

    from bluesky import RunEngine
    from bluesky.plans import count
    from ophyd.sim import SynSignal

    meter, engine = _meter(), RunEngine()
    volts = SynSignal(lambda: float(meter.query("READ?")), name="volts")

    def work():
        with (folder / "run.jsonl").open("w", buffering=1) as file:
            engine(count([volts], 300), lambda *document: print(json.dumps(document), file=file))

    return work, 300


def gtc():
    import GTC

    x = [GTC.ureal(value, u, independent=False) for value, u in zip(w.VALUES, w.UNCERTAINTIES, strict=True)]
    for (i, j), r in w.CORRELATIONS.items():
        GTC.set_correlation(r, x[i], x[j])
    y = w.model(x)
    GTC.reporting.budget(y, trim=0)
    return y.df and y.u


def _covariance():
    import numpy as np

    matrix = np.eye(len(w.VALUES))
    for (i, j), r in w.CORRELATIONS.items():
        matrix[i, j] = matrix[j, i] = r
    return matrix * np.outer(w.UNCERTAINTIES, w.UNCERTAINTIES)


def plain_numpy():
    import numpy as np

    y = w.model(np.random.default_rng(0).multivariate_normal(w.VALUES, _covariance(), w.TRIALS).T)
    np.percentile(y, [2.5, 97.5])
    return float(y.std())


def metrolopy(trials):
    from metrolopy import MultiNormalDist, gummy

    y = w.model(gummy.create(MultiNormalDist(w.VALUES, _covariance())))
    if not trials:
        return float(y.u)
    gummy.simulate([y], trials)
    return float(y.usim)


def suncal(trials):
    import suncal

    model = suncal.Model(f"y = {w.FORMULA}")
    for name, value, u in zip(w.NAMES, w.VALUES, w.UNCERTAINTIES, strict=True):
        model.var(name).measure(value).typeb(std=u)
    for (i, j), r in w.CORRELATIONS.items():
        model.variables.correlate(w.NAMES[i], w.NAMES[j], r)
    return float((model.monte_carlo(trials) if trials else model.calculate_gum()).uncertainty["y"])


def _times(count, job, *arguments):
    return lambda _: w.repeated(partial(job, *arguments), count)


w.serve(
    {
        "bare query": bare_query,
        "PyMeasure query": pymeasure,
        "QCoDeS query": qcodes,
        "Bluesky query": bluesky,
        "PyMeasure store": partial(pymeasure, queries=False),
        "h5py with flush": h5py_flushed,
        "GTC": _times(200, gtc),
        "MetroloPy": _times(5, metrolopy, 0),
        "suncal": _times(1, suncal, 0),
        "plain numpy": _times(1, plain_numpy),
        "MetroloPy trials": _times(1, metrolopy, w.TRIALS),
        "suncal trials": _times(1, suncal, w.TRIALS),
    }
)
