"""A real Dask cluster of two worker processes, on 127.0.0.1 with its dashboard off."""

import json
import os
import signal
import socket
from concurrent.futures import Executor

import dask
import nibabel
import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster
from typer.testing import CliRunner

import jaxtdp
from jaxtdp.cli._app import app
from jaxtdp.cli._dask import executor_at

SETTINGS = {"m": 20, "n": 10, "replicates": 300, "m1": 8, "family": "bh", "gamma": 1}
SETTINGS |= {"theta": 2, "rho": [0, 0.3, 0.6, 0.9], "method": "stepup"}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    # Without a dashboard Dask still serves a health page, on port 8787 unless told otherwise.
    loopback = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        dask.config.set({"temporary-directory": str(tmp_path_factory.mktemp("dask"))}),
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            worker_dashboard_address=None,
            scheduler_kwargs=loopback,
        ) as cluster,
        Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


def tables(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.csv")}


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    found = tables(
        jaxtdp.run_study(tmp_path_factory.mktemp("serial"), figures=False, **SETTINGS).folder
    )
    assert len(found) == 3
    return found


def on_cluster(client, *words):
    """Run a command with --scheduler, and check that the workers did its jobs."""
    before = client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)
    result = CliRunner().invoke(app, [*map(str, words), "--scheduler", client.scheduler.address])
    assert result.exit_code == 0, result.output
    assert client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) > before
    return result.stdout


def test_the_cluster_listens_on_loopback_only(client):
    processes = [psutil.Process(pid) for pid in (os.getpid(), *client.run(os.getpid).values())]
    sockets = [found for process in processes for found in process.net_connections("tcp")]
    assert len(processes) == 3
    assert {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


@pytest.mark.slow
def test_the_study_command_gives_the_serial_tables(client, serial, tmp_path):
    flags = [f"--{name}={str(value).strip('[]')}" for name, value in SETTINGS.items()]
    on_cluster(client, "study", tmp_path, "--no-figures", *flags)
    assert tables(tmp_path) == serial


def test_regions_and_gene_sets_give_the_serial_output(client, tmp_path):
    z = np.random.default_rng(0).normal(size=(6, 6, 6)) + np.linspace(0, 4, 6)
    nibabel.save(nibabel.Nifti1Image(z, np.eye(4)), tmp_path / "map.nii")
    rows = "".join(f"G{i},{p}\n" for i, p in enumerate(np.geomspace(1e-6, 1, 40)))
    (tmp_path / "table.csv").write_text(f"gene_id,pvalue\n{rows}")
    sets = ([f"every {k}", "na", *(f"G{i}" for i in range(0, 40, k))] for k in (2, 3))
    (tmp_path / "sets.gmt").write_text("\n".join(map("\t".join, sets)))
    for words in (
        ["roi", tmp_path / "map.nii", "--stat=z", "--box=2,2,4,3", "--sphere=3,3,2,1.5"],
        ["bound", tmp_path / "table.csv", "--sets", tmp_path / "sets.gmt"],
    ):
        words = [*map(str, words), "--shift=3", "--json"]
        found = json.loads(on_cluster(client, *words))
        assert found == json.loads(CliRunner().invoke(app, words).stdout)
        assert len(found) == 2
        assert found[0]["discoveries"] > 0


def test_permutation_bounds_give_the_serial_output(client, tmp_path):
    data = np.random.default_rng(0).normal(size=(30, 12)) + np.linspace(0, 2, 30)[:, None]
    rows = (",".join(map(str, [f"G{k}", *values])) for k, values in enumerate(data))
    (tmp_path / "m.csv").write_text("\n".join([",".join(["gene", *"abcdefghijkl"]), *rows, ""]))
    sets = ([f"every {k}", "na", *(f"G{i}" for i in range(0, 30, k))] for k in (1, 2))
    (tmp_path / "s.gmt").write_text("\n".join(map("\t".join, sets)))
    words = ["matrix", str(tmp_path / "m.csv"), "--sets", str(tmp_path / "s.gmt"), "--json"]
    found = json.loads(on_cluster(client, *words))
    assert found == json.loads(CliRunner().invoke(app, words).stdout)
    assert found[0]["discoveries"] > found[1]["discoveries"] > 0


@pytest.mark.slow
def test_a_killed_worker_changes_nothing(client, serial, tmp_path):
    workers, executor = set(client.run(os.getpid).values()), client.get_executor(pure=False)
    victim = tmp_path / "victim"

    def die_once(job):
        if not victim.exists():
            victim.write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)
        return job()

    class KillsItsThirdJobsWorker(Executor):
        submitted = 0

        def submit(self, job):
            self.submitted += 1
            return executor.submit(die_once, job) if self.submitted == 3 else executor.submit(job)

    folder = tmp_path / "study"
    jaxtdp.run_study(folder, executor=KillsItsThirdJobsWorker(), figures=False, **SETTINGS)
    killed = int(victim.read_text())
    assert killed in workers
    assert not psutil.pid_exists(killed)
    assert tables(folder) == serial


def test_a_scheduler_that_does_not_answer_exits_2(tmp_path):
    # A port that is ours and not listening refuses every connection.
    with socket.socket() as held, dask.config.set({"distributed.comm.timeouts.connect": "0.3s"}):
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        result = CliRunner().invoke(app, ["study", str(tmp_path / "out"), "--scheduler", address])
    assert result.exit_code == 2
    assert f"no Dask scheduler answers at {address}" in result.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("job_is_waiting", [True, False])
@pytest.mark.slow
def test_a_lost_scheduler_is_named(job_is_waiting):
    options = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "0.3s"}),
        LocalCluster(0, host="127.0.0.1", dashboard_address=None, scheduler_kwargs=options) as own,
        pytest.raises(OSError, match=r"scheduler at tcp://127.0.0.1:\d+ was lost"),
        executor_at(own.scheduler_address) as executor,
    ):
        waiting = executor.submit(int) if job_is_waiting else None
        own.sync(own.scheduler.close)
        (waiting or executor.submit(int)).result(timeout=20)
