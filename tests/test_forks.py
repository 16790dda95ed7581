"""Work on copies of the process. Each case has a process of its own, since copies need one with no other thread."""

import os
import signal
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="copies are made only on Linux")

# Any work repays a copy here, so that nothing rests on how long it takes.
PRELUDE = """
import os, signal, sys, threading, time, warnings
from maid import cli, forks, workers
from maid.errors import ModelError, Place
signal.signal(signal.SIGINT, signal.default_int_handler)
workers._SECONDS_PER_COPY, parent, two = 1e-12, os.getpid(), workers.Workers(2)
def elsewhere(_):
    return os.getpid() != parent
"""


def command(script, *words):
    return [sys.executable, "-c", PRELUDE + textwrap.dedent(script), *words]


def output(script, *words):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(command(script, *words), capture_output=True, text=True, env=environment, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def test_copies_are_made_only_when_allowed_and_with_no_other_thread():
    script = """
    print(any(two.map("", elsewhere, range(9))))
    forks.allow()
    print(any(two.map("", elsewhere, range(9))), any(workers.Workers(1).map("", elsewhere, range(9))))
    threading.Thread(target=time.sleep, args=[300], daemon=True).start()
    print(any(two.map("", elsewhere, range(9))))
    """
    assert output(script) == ["False", "True False", "False"]


def test_results_and_progress_come_in_order_and_no_copy_is_left():
    script = """
    forks.allow()
    seen = []
    found = workers.Workers(3, progress=lambda *one: seen.append(one)).map("x", lambda n: [n] * 20000, range(50))
    print(list(found) == [[n] * 20000 for n in range(50)], seen == [("x", n + 1, 50) for n in range(50)])
    next(forks.forked_map(abs, range(50), 2))
    try:
        os.wait()
    except ChildProcessError:
        print("none")
    """
    assert output(script) == ["True True", "none"]


def test_the_first_error_and_the_warnings_of_copies_arrive_as_they_are():
    script = """
    def work(n):
        if n == 3:
            warnings.warn("odd")
        if n >= 5:
            raise ModelError(f"bad {n}", Place("m.yaml", 3, "x"))
    with warnings.catch_warnings(record=True) as caught:
        try:
            list(forks.forked_map(work, range(9), 2))
        except ModelError as error:
            print(error, *(one.message for one in caught), sep="|")
    """
    assert output(script) == ['m.yaml:3: node "x": bad 5|odd']


def test_the_work_of_a_copy_that_dies_or_cannot_answer_or_cannot_be_made_is_done_by_the_parent():
    script = """
    def work(n):
        if n % 4 == 3 and elsewhere(n):
            os.kill(os.getpid(), signal.SIGKILL)
        return n
    print(list(forks.forked_map(work, range(20), 2)) == list(range(20)))
    print([one() for one in forks.forked_map(lambda n: lambda: n, range(3), 2)])
    def refuse():
        raise BlockingIOError
    os.fork = refuse
    print(list(forks.forked_map(work, range(3), 2)))
    """
    assert output(script) == ["True", "[0, 1, 2]", "[0, 1, 2]"]


def is_running(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[0] not in "ZX"
    except OSError:
        return False


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)])
def test_no_copy_outlives_a_program_that_is_interrupted_or_killed(stop, status):
    script = """
    def work(_):
        os.write(1, b"%d\\n" % os.getpid())
        time.sleep(300)
    cli.main = lambda: list(forks.forked_map(work, range(9), 2))
    cli.run()
    """
    with subprocess.Popen(command(script), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            copies = [int(process.stdout.readline()) for _ in range(2)]
            process.send_signal(stop)
            errors = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == status and "Traceback" not in errors
    for _ in range(600):
        if not any(map(is_running, copies)):
            return
        time.sleep(0.1)
    pytest.fail("a copy is still running")


@pytest.mark.long
@pytest.mark.parametrize(
    "words",
    [
        pytest.param("solve cyber --draws 32768", marks=pytest.mark.long),
        "solve allocation --draws 256 --fix defence.t1=6 --fix defence.t2=6 --fix defence.t3=6 --fix defence.t4=6 "
        "--fix defence.t5=6",
        "tornado wildcatter --spread 0.9",
        pytest.param("sweep wildcatter test_cost=0:40:5", marks=pytest.mark.long),
    ],
)
def test_a_command_prints_the_very_same_numbers_on_copies(words):
    script = """
    forks.allow()
    made = []
    os.register_at_fork(after_in_parent=lambda: made.append(1))
    for jobs in "12":
        workers._seconds_per_item["attack"] = 1.0
        assert cli.main([*sys.argv[1:], "--json", "--jobs", jobs]) == 0
        print(bool(made))
    """
    alone, copied_alone, shared, copied = output(script, *words.split())
    assert (copied_alone, copied) == ("False", "True") and alone == shared
