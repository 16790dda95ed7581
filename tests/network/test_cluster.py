"""The numbers do not depend on where the work runs."""

import json
import os
import signal

import pytest

import maid
from maid.api import solve
from maid.cli import main
from maid.formats.native.network_file import each_site
from maid.network.cluster import cluster_executor

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def cluster():
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, memory_limit=0, silence_logs=50
    ) as cluster:
        yield cluster


@pytest.fixture(scope="module")
def network():
    """The gang's forecast is shared by pairs of sites, so both kinds of work are sent."""
    rows = [{"depot": f"D{i}", "stock": 60 + 20 * (i // 2), "guard_cost": 5 + i} for i in range(12)]
    return each_site(maid.load("depot"), rows, constraints=["sum(guards) <= 9"])


def test_threads_change_no_number(network):
    assert solve(network, draws=256, jobs=1).to_json() == solve(network, draws=256, jobs=3).to_json()


@pytest.mark.long
@pytest.mark.parametrize("model", [["cyber", "--draws", "8192"], ["roaming-gang", "--draws", "64"]])
def test_a_scheduler_changes_no_number(cluster, capsys, model):
    results = []
    for flags in ([], ["--scheduler", cluster.scheduler_address]):
        assert main(["solve", *model, "--json", *flags]) == 0
        results.append(json.loads(capsys.readouterr().out))
    assert results[0] == results[1]


@pytest.mark.long
def test_a_worker_killed_mid_run_changes_no_number(cluster, network):
    victim, killed = next(iter(cluster.workers.values())).pid, []

    def kill_once(label, done, total):
        if label == "sites" and not killed:
            killed.append(done < total)
            os.kill(victim, signal.SIGKILL)

    with cluster_executor(cluster.scheduler_address) as executor:
        spread = solve(network, draws=256, executor=executor, progress=kill_once)
    assert killed == [True]
    assert spread.to_json() == solve(network, draws=256, jobs=1).to_json()
