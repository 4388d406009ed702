"""What differs on Windows. tools/platforms.sh runs these there."""

import os
import subprocess
import sys

import numpy as np

import copgof
from copgof._io.read import read
from copgof._io.settings import Format

DATA = copgof.Gumbel(2.0).rvs(200, rng=0)


def command(tmp_path, size):
    path = tmp_path / "x.csv"
    np.savetxt(path, DATA, delimiter=",", header="débit,水位", comments="", encoding="utf-8")
    return [sys.executable, "-m", "copgof", str(path), "--copula", "gumbel", "--simulate", size]


def test_numbers_of_full_precision_are_read_exactly(tmp_path):
    values = np.random.default_rng(0).uniform(1, 1000, (2000, 2))
    path = tmp_path / "x.csv"
    path.write_text("a,b\n" + "".join(f"{a!r},{b!r}\n" for a, b in values.tolist()))
    with path.open("rb") as file:
        columns, _ = read(file, [], Format(), False)
    assert np.array_equal(np.transpose([columns["a"], columns["b"]]), values)


def test_redirected_csv_is_utf_8(tmp_path):
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(command(tmp_path, "2"), capture_output=True, env=environment, check=True)
    assert done.stdout.decode("utf-8").splitlines()[0] == "débit,水位"


def test_a_closed_pipe_is_no_error(tmp_path):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command(tmp_path, "100000"), **pipes) as process:
        process.stdout.readline()
        process.stdout.close()
        assert b"error" not in process.stderr.read().lower()
        assert process.wait() == 141


def test_worker_processes_give_the_same_study():
    one, two = (copgof.study(copgof.Frank(3.0), "frank", 50, 40, rng=0, workers=k) for k in (1, 2))
    assert one.to_dict() == two.to_dict()
