"""Each test has a Dask cluster of its own, in this process."""

import operator

import pytest
from distributed import LocalCluster

from gmcm_core import scheduler
from gmcm_core.cli import main
from gmcm_core.scheduler import SchedulerError, cluster_executor


@pytest.fixture
def empty():
    """A scheduler with no worker."""
    options = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=0, threads_per_worker=1, processes=False, **options) as running:
        yield running


def test_results_and_errors_come_back_as_they_are(cluster):
    with cluster_executor(cluster.scheduler_address) as executor:
        assert executor.submit(int, "11", base=2).result(60) == 3
        with pytest.raises(ZeroDivisionError):
            executor.submit(operator.truediv, 1, 0).result(60)


def test_the_command_gives_up_on_a_cluster_without_workers(
    empty, flowers, tmp_path, monkeypatch, capsys, caplog
):
    monkeypatch.setattr(scheduler, "WORKER_SECONDS", 0.3)
    flowers.to_csv(table := tmp_path / "flowers.csv", index=False)
    line = ["fit", str(table), "-k", "2", "-o", str(tmp_path / "out.csv")]
    assert main([*line, "--scheduler", empty.scheduler_address]) == 2
    assert "has no workers" in capsys.readouterr().err
    assert "for a worker to join" in caplog.text
    assert list(tmp_path.iterdir()) == [table]


def test_a_worker_that_joins_late_takes_the_work(empty):
    with cluster_executor(empty.scheduler_address) as executor:
        future = executor.submit(abs, -1)
        empty.scale(1)
        assert future.result(60) == 1


def test_a_lost_scheduler_fails_the_waiting_and_the_later_tasks(empty):
    with cluster_executor(empty.scheduler_address) as executor:
        waiting = executor.submit(abs, -1)
        empty.sync(empty.scheduler.close)
        empty.scheduler_comm.timeout = 0.1  # or the cluster would spend 30 seconds on its farewell
        with pytest.raises(SchedulerError, match="stopped answering"):
            waiting.result(60)
        with pytest.raises(SchedulerError, match="stopped answering"):
            executor.submit(abs, -1).result(60)


def test_workers_of_another_version_are_refused_at_the_start(cluster, monkeypatch):
    monkeypatch.setattr("gmcm_core.__version__", "1.0.0")  # what the worker reports
    refusal = pytest.raises(SchedulerError, match=r"127\.0\.0\.1.* has version 1\.0\.0 of")
    with refusal, cluster_executor(cluster.scheduler_address):
        pass


def test_a_worker_checks_the_version_of_each_task():
    with pytest.raises(SchedulerError, match=r"Install version 99\.0 on"):
        scheduler._run("99.0", lambda: 1)
