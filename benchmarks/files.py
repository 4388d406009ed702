"""The time to read a million rows, beside pandas; and the cost of refusing a file past a limit."""

import common  # isort: skip

import gzip
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from copgof._io.read import read
from copgof._io.settings import Format


def seconds(call: Callable[..., object], *arguments: object, **options: object) -> float:
    start = time.perf_counter()
    call(*arguments, **options)
    return time.perf_counter() - start


def ours(path: Path) -> None:
    with path.open("rb") as file:
        read(file, [], Format(), True)


def ordinary_files(path: Path) -> None:
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.lognormal(3, 1, (10**6, 2)), columns=["a", "b"])
    dated = frame.round(2).mask(rng.random(frame.shape) < 0.05)
    dated.insert(0, "date", pd.date_range("1900", periods=10**6, freq="h"))
    common.header("A million rows", "copgof", "`pandas.read_csv`", "Ratio")
    for label, table, options in (
        ("Two columns at full precision", frame, {}),
        ("Two columns to two decimals", frame.round(2), {}),
        ("With dates, gaps and decimal commas", dated, {"sep": ";", "decimal": ","}),
    ):
        table.to_csv(path, index=False, **options)
        times = [(seconds(ours, path), seconds(pd.read_csv, path, **options)) for _ in range(5)]
        own, peer = map(statistics.median, zip(*times, strict=True))
        common.row([label, common.shown(own), common.shown(peer), f"{own / peer:.1f}"])


def refusals(path: Path) -> None:
    common.header("Refused, with the start of the process", "Time", "Peak memory")
    wide = pd.DataFrame(np.random.default_rng(0).normal(size=(250, 2000))).add_prefix("x")
    for label, make in (
        ("One line of 200 MB", lambda: b"1.25," * 40_000_000),
        ("A gzip that expands to 270 MB", lambda: gzip.compress(b"1.25,2.5\n" * 30_000_000)),
        ("250 rows of 2,000 columns", lambda: wide.to_csv(index=False).encode()),
        ("600 MB of rows", lambda: b"1.2345678,2.3456789\n" * 31_500_000),
        ("60 million cells", lambda: b"1,2,3\n" * 20_000_000),
    ):
        path.write_bytes(make())
        script = (
            "import sys; from copgof.cli import main; status = main(sys.argv[1:]);"
            "print(status, open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
        )
        start = time.perf_counter()
        output = subprocess.check_output(
            [sys.executable, "-c", script, path], stderr=subprocess.DEVNULL
        )
        status, kilobytes = map(int, output.split())
        assert status == 2
        common.row([label, common.shown(time.perf_counter() - start), f"{kilobytes / 1024:.0f} MB"])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        ordinary_files(Path(folder) / "data.csv")
        refusals(Path(folder) / "data.csv")
