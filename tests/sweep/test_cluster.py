"""Faults on a real cluster of several nodes. Each sweep must end as an undisturbed one does."""

import contextlib
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import webest
from tests.support import ROOT, phases_by_id, until
from tests.sweep.trials import Trial


class Nodes:
    enter = ()

    def __init__(self, process):
        self.process, self.living = process, [1]
        self.folder = Path(process.stdout.readline().split()[-1]).parent
        settings = (self.folder / "settings").read_text()
        self.environment = os.environ | dict(re.findall(r"export (\w+)=(.*)", settings))

    def tell(self, line):
        print(line, file=self.process.stdin, flush=True)
        return int(self.process.stdout.readline().split()[1])

    def keep(self, count):
        """Add nodes, or kill the oldest, until so many have a CPU."""
        while len(self.living) < count:
            self.living.append(self.tell("add"))
        while len(self.living) > count:
            self.tell(f"kill {self.living.pop(0)}")


@contextlib.contextmanager
def started_nodes():
    few_files = ["sh", "-c", 'ulimit -Sn 512; exec "$@"', "sh"]
    command = [*few_files, sys.executable, ROOT / "cluster/local_nodes.py", "1"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as up:
        yield Nodes(up)


@pytest.fixture(scope="module")
def nodes():
    with started_nodes() as cluster:
        yield cluster


@pytest.fixture
def trial(tmp_path):
    with Trial(tmp_path) as trial:
        yield trial


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux shows another process's limits")
def test_the_nodes_may_open_as_many_files_as_the_system_allows(nodes):
    children = psutil.Process(nodes.process.pid).children()
    (head,) = [child for child in children if child.name() == "gcs_server"]
    soft, hard = head.rlimit(psutil.RLIMIT_NOFILE)
    assert soft == hard


def test_a_driver_that_is_paused_goes_on(nodes, trial):
    driver = trial.start(nodes, "hold-9")
    trial.held(9)
    driver.send_signal(signal.SIGSTOP)
    time.sleep(22)  # longer than a head may be silent
    driver.send_signal(signal.SIGCONT)
    trial.ends_undisturbed()


def test_an_actor_is_killed(nodes, trial):
    nodes.keep(2)
    trial.start(nodes, "hold-9")
    os.kill(trial.held(9).worker, signal.SIGKILL)
    trial.ends_undisturbed()
    assert [chain.stages_done for chain in trial.begun(9)] == [0, 2]


def test_a_node_is_added_and_then_the_busy_one_is_killed(nodes, trial):
    nodes.keep(1)
    trial.start(nodes, "hold-0")
    first = trial.held(0)
    nodes.keep(2)
    until(lambda: len(webest.Store(trial.path)) == 39)  # a query during the sweep, too
    nodes.keep(1)
    until(lambda: len(trial.begun(0)) == 2)
    trial.ends_undisturbed()
    assert trial.begun(0)[-1].node != first.node


def test_a_large_result_is_lost_with_its_node(nodes, tmp_path):
    """Ray sends a small reply itself, but leaves a large one on its node until it is fetched."""
    sweep = {"transmitters": 1, "length": 2**15, "method": "lbfgs", "max_iterations": 1}
    flags = "-M 1 -N 32768 --method lbfgs --max-iterations 1"
    nodes.keep(1)
    with Trial(tmp_path, flags, sweep) as trial:
        driver = trial.start(nodes, "keep-0", STRIKES="1")  # The chain is not to blame.
        until((tmp_path / "kept").exists)
        time.sleep(1)  # for the driver to ask again, after any checkpoint
        driver.send_signal(signal.SIGSTOP)
        trial.calm()
        until((tmp_path / "packed").exists)
        time.sleep(2)
        nodes.keep(0)
        driver.send_signal(signal.SIGCONT)
        nodes.keep(1)
        trial.ends_undisturbed()
        assert len(trial.begun(0)) == 2


def test_rays_logs_hold_no_secret_of_the_stores(nodes, tmp_path):
    nodes.keep(1)
    flags = f"-M 1 -N 8 --method multi-can --store file://{tmp_path}/results?sig=Zq8xT3kVw9"
    with Trial(tmp_path, flags) as trial:
        trial.start(nodes)
        assert "Zq8x" not in trial.ends(0)
    logs = [path for path in nodes.folder.rglob("*") if path.is_file()]
    assert len(logs) > 10
    assert not [path for path in logs if b"Zq8x" in path.read_bytes()]


def test_the_driver_is_killed_and_the_same_command_resumes(nodes, trial):
    nodes.keep(2)
    driver = trial.start(nodes, "hold-20")
    trial.held(20)
    stored = until(lambda: webest.Store(trial.path).table()["seed"].to_pylist())
    trial.start(nodes)
    assert f"process {driver.pid}," in trial.ends(2)
    driver.kill()
    until(lambda: not any(psutil.pid_exists(chain.worker) for chain in trial.begun()))
    trial.start(nodes)
    trial.ends_undisturbed()
    assert [chain.stages_done for chain in trial.begun(20)] == [0, 2]
    assert all(len(trial.begun(seed)) == 1 for seed in stored)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_writes_what_is_finished_and_stops_the_actors(nodes, trial, number):
    nodes.keep(1)
    driver = trial.start(nodes, "hold-5")
    (held,) = until(lambda: trial.begun(5))
    driver.send_signal(number)
    assert "5 of 40 chains in results. Run the same command again" in trial.ends(130)
    status = webest.Store(trial.path).status().to_pylist()
    assert [(row["done"], row["failed"], row["missing"]) for row in status] == [(5, 0, 35)]
    until(lambda: not psutil.pid_exists(held.worker))


def test_chains_that_raise_or_crash_fail_alone_and_are_tried_again(nodes, trial, webest_command):
    nodes.keep(2)
    trial.start(nodes, "raise-11", "crash-13")
    assert "2 chains failed" in trial.ends(1)
    store = webest.Store(trial.path)
    assert len(store) == 38
    causes = store.sql("select error from failures order by seed")[0].to_pylist()
    assert causes[0] == "ZeroDivisionError: as asked"
    assert "killed its worker" in causes[1]
    assert re.search(r"(?s) 40 +38 +2 +0 +0\n.*as asked", webest_command("status", trial.path).out)
    trial.calm()
    trial.start(nodes)
    trial.ends_undisturbed()


def test_a_met_target_ends_the_sweep_without_waiting(nodes, tmp_path):
    """The sweep ends although seed 0 is held for good."""
    nodes.keep(2)
    flags = "-M 1 -N 14 -L 2 --start random --target 2 --seed 0..999999"
    with Trial(tmp_path, flags) as trial:
        trial.start(nodes, "keep-0")
        assert "Skipped 999,999 chains" in trial.ends(0)
    assert webest.Store(trial.path).table()["seed"].to_pylist() == [1]


def test_a_wrong_token(nodes, trial):
    trial.start(nodes, RAY_AUTH_TOKEN="wrong")
    assert "needs its authentication token" in trial.ends(2)


def test_no_free_cpu_and_then_a_lost_head(trial):
    with started_nodes() as nodes:
        nodes.keep(0)
        driver = trial.start(nodes, "hold-5")
        assert any("Waiting for a free CPU" in line for line in driver.stderr)
        nodes.keep(1)
        trial.held(5)
        nodes.tell("kill 0")
        assert "head node has stopped answering" in trial.ends(1)
    assert len(phases_by_id(webest.Store(trial.path).table())) == 5
