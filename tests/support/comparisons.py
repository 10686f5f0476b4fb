"""Results tables written and evaluated in one call."""

from pathlib import Path

import metrobench

# Invented, with check values for every method.
SIX = "lab,value,u\nA,10.0,0.10\nB,10.3,0.20\nC,9.8,0.15\nD,10.1,0.30\nE,11.2,0.25\nF,9.9,0.12\n"


def written(name, text, encoding="utf-8"):
    Path(name).write_bytes(text.encode(encoding))
    return name


def compared(text, /, method=None, exclude=(), **settings):
    overrides = {key.replace("__", "."): value for key, value in settings.items()}
    return metrobench.compare(
        written("results.csv", text), method=method, exclude=exclude, overrides=overrides
    )


def labs_of(point):
    return {lab.lab: lab for lab in point.labs}


def table_of(values, uncertainties):
    return "lab,value,u\n" + "".join(
        f"L{n},{float(x)!r},{float(u)!r}\n"
        for n, (x, u) in enumerate(zip(values, uncertainties, strict=True))
    )
