"""The module as a guest in a process: threads, signals, forks, progress, and the command."""

import logging
import os
import pty
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from programs import command

import ranksieve

# Each of these would take hours. A test fails by this limit only if the work is not stopped.
ENDLESS = {
    "search": 'search("z5", height=2**30, stages=[100], progress=ready)',
    "rank": 'Curve("x1008@370273/90650").rank(time_limit=1e5, progress=ready)',
    "neighbours": 'neighbours("elkies17", count=100_000, progress=ready)',
    "hunt": 'hunt("z6", budget=1e5, progress=ready)',
    "conductor": "ready(0) or Curve([(2**521 - 1) * (2**607 - 1), 0]).conductor(1e5)",
}
LIMIT = 120


def python(script, **options):
    script = f"from ranksieve import *\n{script}"
    return subprocess.Popen([sys.executable, "-c", script], text=True, **options)


class Stop(Exception):
    pass


@pytest.mark.parametrize("call", ENDLESS)
def test_ctrl_c_stops_any_call_and_the_module_goes_on(call):
    script = f"""
import functools
say = functools.cache(lambda: print("ready", flush=True))
ready = lambda status: say()
try:
    {ENDLESS[call]}
except KeyboardInterrupt:
    print("rank", Curve([-25, 0]).rank().lower)
"""
    with python(script, stdout=subprocess.PIPE) as child:
        try:
            assert child.stdout.readline() == "ready\n"
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=LIMIT)[0] == "rank 1\n"
        finally:
            child.kill()
    assert child.returncode == 0


def test_an_interrupted_hunt_keeps_its_curves(caplog):
    def interrupt_after_a_curve(status):
        if "place 1" in caplog.text:
            raise KeyboardInterrupt

    caplog.set_level(logging.INFO, "ranksieve")
    with pytest.raises(KeyboardInterrupt) as caught:
        ranksieve.hunt("z6", budget=LIMIT, progress=interrupt_after_a_curve)
    assert caught.value.rows[0].curve.verify()


def test_other_threads_run_and_call_the_module_during_a_search():
    started, ranks = threading.Event(), []

    def meanwhile():
        started.wait()
        ranks.append(ranksieve.Curve([-25, 0]).rank().lower)

    def progress(status):
        started.set()
        assert status.seconds < LIMIT
        if ranks and status.share:
            assert 0 < status.share < 1
            raise Stop

    threading.Thread(target=meanwhile, daemon=True).start()
    with pytest.raises(Stop):
        ranksieve.search("z5", height=2**30, stages=[100], progress=progress)
    assert ranks == [1]


def test_a_wait_in_the_compiled_code_releases_the_interpreters_lock():
    # Only the other thread can end this wait early, and only if it gets the lock.
    curve = ranksieve.Curve("x1008@370273/90650")
    task = curve._inner.rank(ranksieve._curve.effort(1e5, None, True, 1))
    threading.Timer(0.3, task.cancel).start()
    assert task.wait(1000 * LIMIT)


def test_a_forked_process_has_threads_of_its_own():
    script = """
import multiprocessing
def best(name):
    return search(name, height=99, stages=[500], top=2)[0].curve.rank()
here = [best("z6"), best("z2z4")]
with multiprocessing.get_context("fork").Pool(2) as pool:
    assert pool.map_async(best, ["z6", "z2z4"]).get(100) == here
"""
    assert python(script).wait(LIMIT) == 0


def test_progress_is_drawn_on_request_or_on_a_terminal(capsys):
    ranksieve.hunt("z6", budget=1, progress=True)
    assert "\rhunting " in capsys.readouterr().err

    for progress, is_drawn in [(None, True), (False, False)]:
        ours, theirs = pty.openpty()
        script = f'hunt("z6", budget=3, min_rank=9, progress={progress})'
        assert python(script, stderr=theirs).wait(LIMIT) == 0
        os.write(theirs, b".")
        assert (b"hunting" in os.read(ours, 1 << 16)) == is_drawn
        for end in (ours, theirs):
            os.close(end)
    piped = python('hunt("z6", budget=3, min_rank=9)', stderr=subprocess.PIPE)
    assert piped.communicate(timeout=LIMIT)[1] == ""


def test_the_command_has_its_statuses_and_the_modules_version():
    assert command("--version").stdout == f"ranksieve {ranksieve.__version__}\n"
    assert command("curve [0,0]").returncode == 2
    assert command("verify -", input="[0,0,1,-1,0]\nP 1 1").returncode == 1
    line = ["ranksieve", "hunt", "z6", "--budget", "1e5"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        child.stderr.readline()
        child.send_signal(signal.SIGINT)
        assert b"z6@" in child.communicate(timeout=LIMIT)[0]
    assert child.returncode == 130


def test_a_cluster_job_runs_the_command_and_not_the_interpreter():
    command("slurm --shards 2 --out run -- search z5 --height 99", check=True)
    assert str(Path(sys.executable).with_name("ranksieve")) in Path("run/array.sh").read_text()
