import time
from concurrent.futures import BrokenExecutor
from functools import partial
from math import sqrt

import pandas as pd
import pytest

import bayes_aspm
from bayes_aspm.workflow.jobs import Job, open_executor, run_jobs
from tests.support.commands import command


@pytest.mark.parametrize("workers", [1, 2])
def test_a_failed_job_is_reported_and_the_rest_are_kept(workers):
    with open_executor(workers, None) as executor:
        outcomes, errors = run_jobs({str(n): Job(partial(sqrt, n)) for n in (4, -1, 9)}, executor, progress=False)
    assert outcomes == {"4": 2, "9": 3}
    assert list(errors) == ["-1"]
    assert errors["-1"].startswith("ValueError")


def test_workers_end_when_their_parent_gives_up():
    def give_up():
        with open_executor(2, None) as executor:
            running.append(executor.submit(time.sleep, 60))
            raise KeyboardInterrupt

    running = []
    with pytest.raises(KeyboardInterrupt):
        give_up()
    assert isinstance(running[0].exception(), BrokenExecutor)


def test_after_an_interruption_finished_work_is_not_done_again():
    kept, started = {}, []

    def work(name):
        started.append(name)
        if started == ["a", "b"]:
            raise KeyboardInterrupt
        return name.upper()

    jobs = {name: Job(partial(work, name), partial(kept.get, name), partial(kept.setdefault, name)) for name in "abc"}
    with pytest.raises(KeyboardInterrupt):
        run_jobs(jobs, progress=False)
    assert run_jobs(jobs, progress=False) == ({"a": "A", "b": "B", "c": "C"}, {})
    assert started == ["a", "b", "b", "c"]


@pytest.mark.full_length
def test_dask_gives_the_same_peels_and_a_damaged_one_is_fitted_again(simulated_fit, tmp_path):
    distributed = pytest.importorskip("distributed")
    bayes_aspm.save_run(simulated_fit, tmp_path)
    arguments = ["retro", tmp_path, "--peels", 2, "--no-hindcast"]
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        assert command(*arguments, "--scheduler", cluster.scheduler_address).exit_code == 0
    remote = pd.read_csv(tmp_path / "retro_peels.csv")
    next((tmp_path / "refits").iterdir()).write_text("{")
    assert "1 of 2 fits were already done" in command(*arguments).stderr
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "retro_peels.csv"), remote)
