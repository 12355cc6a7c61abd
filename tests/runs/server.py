"""Gives runs to server.cpp, since starting pide_mpi takes longer than most of them."""

import os
import select
import signal
import subprocess
import tempfile
import threading
import time
from pathlib import Path

import solver
from solver import launch as launch_process

# These differ from run to run, and change nothing.
INCIDENTAL = ("PYTEST_CURRENT_TEST", "OMPI_MCA_orte_tmpdir_base",
              "OMPI_MCA_odls_base_sigkill_timeout")
MOST_RANKS = 6  # More are seldom asked for, and each keeps its memory.


def essence(environment):
    return {name: value for name, value in environment.items() if name not in INCIDENTAL}


class Job:
    """The server on some ranks."""

    def __init__(self, words, ranks, environment):
        self.folder = tempfile.TemporaryDirectory()
        self.answers, *self.requests = map(self.pipe, ["answers", *map(str, range(ranks))])
        self.process = subprocess.Popen([*words, self.folder.name], env=environment,
                                        stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)

    def pipe(self, name):
        path = Path(self.folder.name, name)
        os.mkfifo(path)
        return os.open(path, os.O_RDWR)  # Which does not wait for the other end.

    def ask(self, request, timeout):
        for pipe in self.requests:
            os.write(pipe, b"".join(os.fsencode(word) + b"\0"
                                    for word in [str(len(request)), *request]))
        start = time.monotonic()
        while not select.select([self.answers], [], [], 0.05)[0]:
            # A run that aborts or crashes ends the server as it would pide_mpi.
            if self.process.poll() is not None:
                return self.process.returncode
            if timeout and time.monotonic() - start > timeout:
                raise subprocess.TimeoutExpired(request, timeout)
        return os.read(self.answers, 1)[0]

    def stop(self):
        for pipe in self.answers, *self.requests:
            os.close(pipe)
        try:
            self.process.wait(0.5)
        except subprocess.TimeoutExpired:  # mpirun must live to end its ranks.
            self.process.send_signal(signal.SIGKILL if len(self.requests) == 1 else signal.SIGTERM)
            self.process.wait()
        self.folder.cleanup()


class Server:
    def __init__(self):
        self.program = solver.program()
        self.path = Path(self.program).with_name("pide_test_server")
        self.environment = solver.environment()
        self.jobs = {}
        self.turn = threading.Lock()

    def launch(self, words, environment, timeout):
        """As solver.launch, which still gets many ranks, other builds and other environments."""
        launcher = words[:3] if words[:2] == ["mpirun", "-n"] else []
        ranks = int(launcher[-1]) if launcher else 1
        command = words[len(launcher):]
        # A longer request would not fit in a pipe.
        if (command[0] != self.program or ranks > MOST_RANKS or sum(map(len, words)) > 30_000
                or essence(environment) != essence(self.environment) or not self.path.exists()):
            return launch_process(words, environment, timeout)
        with self.turn, tempfile.NamedTemporaryFile("r", errors="replace") as out, \
                tempfile.NamedTemporaryFile("r", errors="replace") as err:
            if ranks in self.jobs and self.jobs[ranks].process.poll() is not None:
                self.jobs.pop(ranks).stop()
            if ranks not in self.jobs:
                self.jobs[ranks] = Job([*launcher, self.path], ranks, environment)
            try:
                code = self.jobs[ranks].ask([os.getcwd(), out.name, err.name, *command], timeout)
            except BaseException:
                self.jobs.pop(ranks).stop()  # Or the next run would get this one's answer.
                raise
            return subprocess.CompletedProcess(words, code, out.read(), err.read())

    def stop(self):
        while self.jobs:
            self.jobs.popitem()[1].stop()
