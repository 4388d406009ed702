import functools
import importlib
import os
import pickle
import signal
import subprocess
import sys
import time
import warnings
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor

import loky
import numpy as np
import polars as pl
import pytest
from distributed import Client, LocalCluster
from samples import sample

import copgof
from copgof._util import parallel, progress

DATA = sample(copgof.Gumbel(2.0, dim=3), 80)
BOOTSTRAP = {"method": "bootstrap", "n_resamples": 20, "rng": 5}
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def all_work(workers):
    return [
        copgof.gof(DATA[:, :2], "gumbel", workers=workers, **BOOTSTRAP).null_distribution.tolist(),
        copgof.compare(DATA[:, :2], ["frank", "gumbel"], workers=workers, **BOOTSTRAP).to_dict(),
        copgof.pairwise(DATA, "gumbel", workers=workers).to_dict(),
        copgof.study(copgof.Gumbel(2.0), "gumbel", 80, 20, rng=5, workers=workers).to_dict(),
    ]


@pytest.mark.slow
def test_any_workers_give_the_serial_results():
    serial = all_work(1)
    assert all_work(3) == serial
    with ThreadPoolExecutor(2) as pool:
        assert all_work(pool) == serial


def test_threads_stand_in_for_processes_and_leave_the_filters_alone(monkeypatch):
    monkeypatch.setitem(sys.modules, "loky", None)
    filters = list(warnings.filters)
    study = functools.partial(
        copgof.study, copgof.Gumbel(2.0), "gumbel", 80, 12, margins="hypsecant", rng=0
    )
    assert study(workers=4).to_dict() == study().to_dict()
    assert warnings.filters == filters


def test_a_truth_that_uses_native_threads_does_not_hang():
    frame = pl.DataFrame(DATA).sort("column_0")
    assert copgof.study(lambda n, rng: frame.sample(n), "gumbel", 40, 8, workers=2).n_failed == 0


def test_a_lambda_family_reaches_the_workers():
    family = copgof.Custom(lambda u, a: np.log1p(a * (1 - 2 * u).prod(axis=1)), {"a": (-1, 1)})
    serial, spread = (copgof.pairwise(DATA, family, workers=count) for count in (1, 2))
    assert spread.pvalues == serial.pvalues
    with ProcessPoolExecutor(1) as pool, pytest.raises(TypeError, match="top of a module"):
        copgof.pairwise(DATA, family, workers=pool)


def test_pairwise_sends_the_data_a_bounded_number_of_times():
    class Counting(ThreadPoolExecutor):
        sent = 0

        def submit(self, function, task, items, stop):
            self.sent += len(pickle.dumps((task, items)))
            done = Future()
            done.set_result([("not run", [])] * len(items))
            return done

    data = np.random.default_rng(0).normal(size=(500, 60))
    with Counting() as pool, pytest.raises(ValueError, match="not run"):
        copgof.pairwise(data, "frank", workers=pool)
    assert pool.sent < 150 * data.nbytes


def test_every_processor_means_those_that_may_be_used(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: {0, 2, 5}, raising=False)
    assert parallel.checked_workers(-1) == 3


@posix_only
@pytest.mark.slow
def test_a_dask_cluster_gives_the_serial_results_even_if_a_worker_dies(tmp_path):
    def truth(caller, marker, n, rng):
        if rng.random() < 0.05 and os.getpid() != caller and not os.path.exists(marker):
            open(marker, "w").close()
            os.kill(os.getpid(), signal.SIGKILL)
        return copgof.Gumbel(2.0).rvs(n, rng)

    marker = tmp_path / "killed"
    fatal = functools.partial(truth, os.getpid(), str(marker))
    study = functools.partial(copgof.study, fatal, "gumbel", 80, 200, rng=5)
    layout = {"n_workers": 2, "threads_per_worker": 1, "local_directory": tmp_path}
    with (
        LocalCluster(host="127.0.0.1", dashboard_address="127.0.0.1:0", **layout) as cluster,
        Client(cluster) as client,
    ):
        assert all_work(client.get_executor()) == all_work(1)
        assert study(workers=client.get_executor()).to_dict() == study().to_dict()
    assert marker.exists()


@posix_only
@pytest.mark.parametrize("how", ["serial", "processes", "threads", "killed parent"])
def test_stopping_a_bootstrap_stops_its_workers(how):
    script = (
        "import copgof, signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler);"
        + "sys.modules['loky'] = None;" * (how == "threads")
        + "x = copgof.Gumbel(2.0).rvs(2000, 0);"
        f"run = lambda count: copgof.gof(x, 'gumbel', method='bootstrap', n_resamples=count, "
        f"workers={1 + (how != 'serial')}); run(8); print(flush=True); run(3_000_000)"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], start_new_session=True, **pipes) as child:
        try:
            child.stdout.readline()
            time.sleep(1)
            if how == "killed parent":
                child.kill()
            else:
                os.killpg(child.pid, signal.SIGINT)
            error = child.communicate(timeout=30)[1]  # the pipes close when every worker has gone
            assert child.returncode == -signal.SIGKILL or b"KeyboardInterrupt" in error
        except subprocess.TimeoutExpired:
            os.killpg(child.pid, signal.SIGKILL)
            raise


@pytest.mark.parametrize("with_tqdm", [True, False])
@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_on_a_terminal_only(monkeypatch, capsys, with_tqdm, terminal):
    monkeypatch.setattr(progress, "DELAY", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    if not with_tqdm:
        monkeypatch.setitem(sys.modules, "tqdm", None)
    copgof.gof(DATA[:, :2], "gumbel", **BOOTSTRAP)
    shown = capsys.readouterr().err
    assert ("Bootstrap" in shown and "/20" in shown) == terminal


def test_workers_follow_a_reloaded_module_and_a_new_path(tmp_path, monkeypatch):
    def rate():
        return copgof.study(truths.draw, "gumbel", 200, 20, rng=0, workers=2).rate()

    all_work(2)
    theirs = loky.get_reusable_executor(1)
    source = "import copgof\ndef draw(n, rng):\n    return copgof.{}(3.0).rvs(n, rng)\n"
    (tmp_path / "truths.py").write_text(source.format("Gumbel"))
    monkeypatch.syspath_prepend(tmp_path)
    truths = importlib.import_module("truths")
    assert rate() < 0.3
    (tmp_path / "truths.py").write_text(source.format("Clayton"))
    importlib.reload(truths)
    assert rate() == 1
    assert theirs.submit(abs, -1).result() == 1


def test_work_that_an_executor_loses_is_sent_again():
    class Losing(ThreadPoolExecutor):
        def submit(self, *arguments):
            if next(losses, False):
                return super().submit(lambda: [*map(int, "lost")])
            return super().submit(*arguments)

    with Losing() as pool:
        losses = iter([False, True])
        assert parallel.run(abs, [-1, -2, -3], pool, "") == [1, 2, 3]
        with pytest.raises(ValueError, match="'mine'"):
            parallel.run(int, ["mine"], pool, "")
        losses = iter([True] * 9)
        with pytest.raises(RuntimeError, match="lost the same work 3 times"):
            parallel.run(abs, [-1], pool, "")
