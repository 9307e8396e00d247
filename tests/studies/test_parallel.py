import math
import os
from operator import call

import psutil
import pytest

from config.errors import InputError
from studies import parallel
from studies.parallel import Workers
from tests.studies.cluster import dask_cluster
from tests.support import free_port, run_json

SMALL_SWEEP = ["--lifetime", 18, "--price-limit", 15, "--swing", 2, "--component-life", "blades=9"]


@pytest.mark.parametrize("processes", [1, 2])
def test_results_come_in_the_order_of_their_tasks_with_progress(processes):
    done = []
    results = Workers(processes=processes).map(math.factorial, [30_000, 3, 4], done.append)
    assert (results[1:], done) == ([6, 24], [1, 2, 3])


def test_kept_workers_serve_every_map_from_the_same_processes():
    with Workers(processes=2).kept() as workers:
        ids = {pid for _ in range(3) for pid in workers.map(call, [os.getpid] * 4)}
    assert len(ids) <= 2
    assert not any(map(psutil.pid_exists, ids))


def test_a_tasks_error_reaches_the_caller():
    with pytest.raises(ValueError, match="negative"):
        Workers(processes=2).map(math.factorial, [3, -1, 4])


def test_a_worker_that_dies_is_reported_and_not_waited_for():
    with pytest.raises(InputError, match="worker process was killed"):
        Workers(processes=2).map(os._exit, [1, 1])


def test_an_address_where_no_scheduler_answers_is_refused(monkeypatch):
    monkeypatch.setattr(parallel, "_CONNECT_TIMEOUT_S", 0.2)
    with pytest.raises(InputError, match="no Dask scheduler answers"):
        Workers(f"tcp://127.0.0.1:{free_port()}").map(abs, [1])


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with dask_cluster(tmp_path_factory.mktemp("dask"), workers=2) as running:
        yield running


@pytest.mark.slow
@pytest.mark.parametrize(
    "study",
    [["strategies", *SMALL_SWEEP, "--seed", 7], ["financing", "--seed", 7], ["sensitivity"]],
    ids=lambda study: study[0],
)
def test_two_dask_workers_give_exactly_the_local_result(cluster, study):
    client, _ = cluster

    def executed():
        return client.run(lambda dask_worker: dask_worker.state.executed_count)

    before = executed()
    on_cluster = run_json("study", *study, "--scheduler", client.scheduler.address)
    assert [count > before[worker] for worker, count in executed().items()] == [True, True]
    assert on_cluster == run_json("study", *study)


@pytest.mark.slow
def test_the_test_cluster_listens_on_loopback_alone(cluster):
    sockets = [s for process in cluster[1] for s in psutil.Process(process.pid).net_connections()]
    assert {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


@pytest.mark.slow
def test_a_cluster_passes_on_a_tasks_error_and_leaves_nested_tasks_as_they_are(cluster):
    workers = Workers(cluster[0].scheduler.address)
    assert workers.map(list, [(abs, -1), {"a": 1}]) == [[abs, -1], ["a"]]
    with pytest.raises(ValueError, match="negative"):
        workers.map(math.factorial, [-1])


@pytest.mark.slow
def test_a_scheduler_without_workers_is_refused(tmp_path):
    with dask_cluster(tmp_path, 0) as (client, _), pytest.raises(InputError, match="no workers"):
        Workers(client.scheduler.address).map(abs, [1])


@pytest.mark.slow
def test_a_worker_with_another_version_is_refused(tmp_path):
    # `python -m` looks in its working folder first.
    (tmp_path / "windsteward-0.0.1.dist-info").mkdir()
    (tmp_path / "windsteward-0.0.1.dist-info/METADATA").write_text(
        "Name: windsteward\nVersion: 0.0.1"
    )
    refused = pytest.raises(InputError, match=r"has Windsteward 0\.0\.1; install")
    with dask_cluster(tmp_path, 1) as (client, _), refused:
        Workers(client.scheduler.address).map(abs, [1])
