"""The package's own `coordinator`: finding it, and its life beside Python's."""

import os
import shutil
import signal
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import pytest

import hecke

# It leaves a search running in a thread, and knows the id of its child.
SEARCHING = """
        import os, signal, subprocess, sys, threading, time, hecke
        settings, ended = dict(strands=4, modulus=7, width=2000, name="long", max_length=10000), []
        hecke.Database().submit(**settings)
        def search():
            try:
                ended.append(hecke.search(**settings, threads=1))
            except hecke.Error as error:
                ended.append(error)
        def advance():
            length = hecke.Database().status("long").length
            while hecke.Database().status("long").length < length + 16:
                assert not ended, ended
                time.sleep(0.02)
        def fork():
            if os.fork() == 0:
                # It holds every descriptor until the test closes its standard input.
                os.read(0, 1)
                os._exit(0)
        thread = threading.Thread(target=search, daemon=True)
        thread.start()
        advance()
        child = int(subprocess.check_output(["pgrep", "-P", str(os.getpid()), "coordinator"]))
"""


def start(source):
    line = [sys.executable, "-c", textwrap.dedent(SEARCHING + source)]
    return subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True)


def is_running(process):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(process)], capture_output=True, check=False)
    return state.stdout.strip()[:1] not in (b"", b"Z")


@pytest.mark.parametrize("fork", ["pass", "fork()"])
@pytest.mark.parametrize("end", ["sys.exit()", "os.kill(os.getpid(), signal.SIGKILL)"])
def test_no_child_outlives_python(fork, end):
    with start(f"""
        {fork}
        print(child, flush=True)
        {end}
    """) as python:
        child = int(python.stdout.readline())
        python.wait(60)
        deadline = time.monotonic() + 20
        while is_running(child):
            if time.monotonic() > deadline:
                os.kill(child, signal.SIGKILL)
                pytest.fail("the child has outlived Python")
            time.sleep(0.02)
    length = hecke.Database().status("long").length
    assert hecke.search(4, 7, width=2000, name="long", max_length=length + 1).length == length + 1


def test_signals_to_the_group_and_the_end_of_a_fork_leave_a_search_running():
    with start("""
        for number in (signal.SIGINT, signal.SIGHUP, signal.SIGUSR1):
            signal.signal(number, lambda *_: None)
            os.killpg(0, number)
        if os.fork() == 0:
            sys.exit()
        advance()
    """) as python:
        assert python.wait(120) == 0


def test_a_child_that_is_killed_is_an_error():
    with start("""
        fork()
        os.kill(child, signal.SIGKILL)
        thread.join()
        print(ended[0], flush=True)
    """) as python:
        assert python.wait(120) == 0
        assert python.stdout.readline() == b"the package's coordinator was ended by signal 9\n"


def test_ctrl_c_stops_a_search_while_a_fork_holds_its_streams(python):
    python("""
        import os, signal, threading, time, hecke
        signal.signal(signal.SIGINT, signal.default_int_handler)
        hecke.Database().submit(4, 7, width=2000, name="long", max_length=10000)
        held, release = os.pipe()
        def interrupt():
            while hecke.Database().status("long").length < 8:
                time.sleep(0.02)
            if os.fork() == 0:
                os.close(release), os.read(held, 1), os._exit(0)
            os.kill(os.getpid(), signal.SIGINT)
        threading.Thread(target=interrupt).start()
        try:
            hecke.search(4, 7, width=2000, name="long")
        except KeyboardInterrupt:
            for thread in threading.enumerate()[1:]:
                thread.join()
        assert hecke.Database().status("long").state == "queued"
    """)


@pytest.mark.parametrize(
    "habit",
    [
        "pass",
        "signal.signal(signal.SIGCHLD, signal.SIG_IGN)",
        "socket.setdefaulttimeout(1e-6)",
        "os.close(0), os.close(1)",
        "os.environ.update(HECKE_DB='mysql://here', HECKE_LOG='trace', HECKE_LOG_FORMAT='none')",
    ],
)
def test_a_call_leaves_no_child_and_no_descriptor(habit, python):
    _, errors = python(f"""
        import os, signal, socket, hecke
        {habit}
        before = os.listdir("/dev/fd")
        assert hecke.search(4, 2, width=4000, db="own.db").outcome == "found"
        assert os.listdir("/dev/fd") == before
        try:
            raise SystemExit(os.waitpid(-1, os.WNOHANG))
        except ChildProcessError:
            pass
    """)
    assert errors == ""


def test_the_package_runs_its_own_coordinator_wherever_it_is(folder, monkeypatch, python):
    shutil.copytree(Path(hecke.__file__).parent, folder / "target/hecke")
    (folder / "coordinator").write_text("#!/bin/sh\nexit 1\n")
    (folder / "coordinator").chmod(0o755)
    monkeypatch.setenv("PATH", str(folder))
    monkeypatch.setenv("PYTHONPATH", "target")
    output, _ = python("""
        import os, hecke
        assert hecke.search(4, 2, width=4000).outcome == "found"
        os.remove("target/hecke/_bin/coordinator")
        try:
            hecke.Database().searches()
        except hecke.Error as error:
            print(error)
    """)
    assert output.startswith("cannot run the package's own coordinator") and "target/hecke/_bin" in output


def test_a_warning_goes_to_the_log(caplog, capfd):
    hecke.Database().submit(4, 2, width=4e9, max_length=10000)
    [record] = caplog.records
    assert (record.name, record.levelname) == ("hecke", "WARNING")
    assert record.message.startswith("if it is served from this machine, it will fail: ")
    assert capfd.readouterr() == ("", "")


def test_a_request_may_be_larger_than_a_sockets_buffer():
    found = hecke.search(4, 2, width=4000)
    with pytest.raises(hecke.Error, match="no search named `x{100}"):
        hecke.Database().status("x" * 2_000_000)
    assert hecke.Database().kernels() == found.kernels


@pytest.mark.parametrize(
    "call", ["status(5)", "pause(['a'])", "kernels(fold='no')", "__class__(b'hecke.db')"]
)
def test_an_argument_of_another_type_is_a_type_error(call):
    with pytest.raises(TypeError):
        eval(f"hecke.Database().{call}")
