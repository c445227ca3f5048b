import os
import sys
from functools import partial

import psutil
import pytest

import advsearch
from advsearch.parallel import ahead
from advsearch.parallel.helper import Helper

from support import wait_until


def process_of(helper):
    wait_until(lambda: helper.run(os.getpid) != os.getpid(), seconds=120)
    pid = helper.run(os.getpid)
    assert pid != os.getpid()
    return psutil.Process(pid)


@pytest.fixture
def helper():
    helper = Helper()
    yield helper
    helper.close()


def test_tasks_run_here_at_first_and_then_in_a_process_that_ends(helper, tmp_path, monkeypatch):
    (tmp_path / "pickle.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [folder for folder in sys.path if folder])
    assert helper.run(os.getpid) == os.getpid()
    process = process_of(helper)
    helper.close()
    assert not process.is_running()


def test_a_killed_process_loses_no_result(helper):
    process_of(helper).kill()
    assert [helper.run(partial(pow, 2, n)) for n in range(3)] == [1, 2, 4]


def test_a_failed_task_raises(helper):
    process_of(helper)
    with pytest.raises(ValueError, match="invalid literal"):
        helper.run(partial(int, "x"))


@pytest.mark.parametrize("executable", [None, "", "no such program"])
def test_a_process_that_cannot_start_is_done_without(helper, monkeypatch, executable):
    monkeypatch.setattr(sys, "executable", executable)
    assert [helper.run(os.getpid) for _ in "ab"] == [os.getpid()] * 2


def test_trials_in_the_process_give_the_same_run(helper, monkeypatch, tmp_path, finished_run):
    process = process_of(helper)
    before = process.cpu_times().user
    monkeypatch.setattr(ahead, "Helper", lambda: helper)
    monkeypatch.setattr(helper, "close", lambda: None)
    advsearch.search(300, run=tmp_path, jobs=2)
    assert process.cpu_times().user > before and process_of(helper) == process
    assert (tmp_path / "best.json").read_bytes() == (finished_run / "best.json").read_bytes()
    process.kill()
