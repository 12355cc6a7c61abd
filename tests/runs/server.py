"""Gives runs on one rank to server.cpp, since starting pide_mpi takes longer than most of them."""

import os
import select
import subprocess
import tempfile
import threading
from pathlib import Path

import solver
from solver import launch as launch_process

# These differ from run to run, and change nothing.
INCIDENTAL = ("PYTEST_CURRENT_TEST", "OMPI_MCA_orte_tmpdir_base")


def essence(environment):
    return {name: value for name, value in environment.items() if name not in INCIDENTAL}


class Server:
    def __init__(self):
        self.program = solver.program()
        self.path = Path(self.program).with_name("pide_test_server")
        self.environment = solver.environment()
        self.process = None
        self.turn = threading.Lock()

    def launch(self, words, environment, timeout):
        """As solver.launch, which still gets mpirun, other builds and other environments."""
        if (words[0] != self.program or essence(environment) != essence(self.environment)
                or not self.path.exists()):
            return launch_process(words, environment, timeout)
        with self.turn, tempfile.NamedTemporaryFile("r", errors="replace") as out, \
                tempfile.NamedTemporaryFile("r", errors="replace") as err:
            try:
                code = self.ask([os.getcwd(), out.name, err.name, *words], timeout)
            except BaseException:
                self.stop()  # Or the next run would get this one's answer.
                raise
            return subprocess.CompletedProcess(words, code, out.read(), err.read())

    def ask(self, request, timeout):
        if not self.process or self.process.poll() is not None:
            self.stop()
            self.process = subprocess.Popen([self.path], env=self.environment,
                                            stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.process.stdin.write(b"".join(os.fsencode(word) + b"\0"
                                          for word in [str(len(request)), *request]))
        self.process.stdin.flush()
        if not select.select([self.process.stdout], [], [], timeout)[0]:
            raise subprocess.TimeoutExpired(request, timeout)
        answer = self.process.stdout.read(1)
        # A run that aborts or crashes ends the server as it would pide_mpi.
        return answer[0] if answer else self.process.wait()

    def stop(self):
        if self.process:
            self.process.kill()
            self.process.communicate()
        self.process = None
