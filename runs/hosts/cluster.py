"""Hosts made of namespaces, and a login node whose bridge joins them.

No namespace has a name, or a link to this machine's network. Each lasts as long as a `cat` that
reads from us, so the kernel removes it with its links, mounts and processes, however we end.
"""

import json
import os
import shlex
import shutil
import subprocess
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator, Mapping, Optional, Sequence

import solver
from batch.job import Job, children, kill

NAMES = ("ash", "birch", "cedar")
ADDRESSES = {name: f"192.0.2.{i}" for i, name in enumerate(("login", *NAMES), 1)}  # RFC 5737
MTU = 9000  # In smaller packets, limiting a rate keeps the cores busy.
LOGIN_SPACES = ["--net", "--uts", "--ipc", "--mount"]
HOST_SPACES = [*LOGIN_SPACES, "--pid"]
OWN_PROCESSES = ["--fork", "--kill-child", "--mount-proc"]


def obstacle() -> Optional[str]:
    """Why hosts cannot be made here, if so."""
    for program in "unshare", "nsenter", "ip", "tc", "hostname":
        if not shutil.which(program):
            return f"{program} is not on PATH"
    if "open-mpi" not in subprocess.getoutput("mpirun --version"):
        return "mpirun is not Open MPI's"
    links = "ip link add name switch type bridge && ip link add type veth"
    trial = subprocess.run(["unshare", *HOST_SPACES, *OWN_PROCESSES, "sh", "-c", links],
                           capture_output=True, text=True)
    return f"namespaces need root: {trial.stderr.strip()}" if trial.returncode else None


@dataclass(frozen=True)
class Node:
    process: int
    spaces: Sequence[str]

    def prefix(self) -> list[str]:
        return ["nsenter", "--target", str(self.process), *self.spaces]

    def run(self, *words: str | Path) -> str:
        return subprocess.check_output([*self.prefix(), *words], text=True)

    def shell(self, script: str) -> str:
        return self.run("sh", "-ec", script)


@contextmanager
def node(spaces: Sequence[str]) -> Iterator[Node]:
    forks = OWN_PROCESSES if "--pid" in spaces else []
    with subprocess.Popen(["unshare", *spaces, *forks, "cat"], bufsize=0, stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as holder:
        assert holder.stdin and holder.stdout
        # Until cat answers, entering the process would mean entering this machine's namespaces.
        holder.stdin.write(b"\n")
        if not holder.stdout.read(1):
            raise RuntimeError("unshare has failed")
        yield Node(children(holder.pid)[0] if forks else holder.pid, spaces)


class Cluster(ExitStack):
    """Used in a `with` block. All nodes share `folder`, but each has its own `scratch` in it."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.folder = folder
        self.scratch = folder / "scratch"
        self.scratch.mkdir(parents=True)
        (folder / "hosts").write_text("127.0.0.1 localhost\n" + "".join(
            f"{address} {name}\n" for name, address in ADDRESSES.items()))
        with ExitStack() as made:
            self.login = made.enter_context(node(LOGIN_SPACES))
            self.hosts = {name: made.enter_context(node(HOST_SPACES)) for name in NAMES}
            # Without an address of its own, a bridge takes that of a port, and loses it with that.
            self.login.shell("ip link add name eth0 address 02:00:00:00:00:01 type bridge")
            self.boot("login", self.login)
            for name, host in self.hosts.items():
                self.login.shell(f"ip link add name {name} up master eth0 mtu {MTU} "
                                 f"type veth peer name eth0 mtu {MTU} netns {host.process}")
                self.boot(name, host)
            self.push(made.pop_all())

    def boot(self, name: str, new: Node) -> None:
        new.shell(f"""hostname {name}
            mount --bind {shlex.quote(str(self.folder / "hosts"))} /etc/hosts
            mount -t tmpfs scratch {shlex.quote(str(self.scratch))}
            mount -t tmpfs shm /dev/shm
            ip address add {ADDRESSES[name]}/24 dev eth0
            ip link set dev eth0 up
            ip link set dev lo up""")

    def job(self, output: str, options: solver.Options, ranks: Mapping[str, int], *,
            exports: Sequence[str] = (), timed: bool = False) -> Job:
        """Starts so many ranks on each host. `exports` are NAME=VALUE, for the ranks alone."""
        variables = [f"PATH={Path(__file__).parent}{os.pathsep}{os.environ['PATH']}",
                     f"TMPDIR={self.scratch}", "OMPI_MCA_plm_rsh_agent=enter-host",
                     "OMPI_MCA_plm_rsh_no_tree_spawn=1", "OMPI_MCA_btl=self,vader,tcp",
                     f"OMPI_MCA_orte_tmpdir_base={self.scratch}",
                     f"OMPI_MCA_mpi_yield_when_idle={int(not timed)}",
                     *(f"PIDE_HOST_{name}={host.process}" for name, host in self.hosts.items())]
        places = ",".join(f"{name}:{count}" for name, count in ranks.items())
        return Job(self.folder / output, options, launcher=[
            *self.login.prefix(), "env", "-C", os.getcwd(), *variables,
            "mpirun", "--host", places, "env", *exports])

    def solve(self, output: str, options: solver.Options, ranks: Mapping[str, int], *,
              expect: int = 0, exports: Sequence[str] = (), timed: bool = False) -> solver.Result:
        with self.job(output, options, ranks, exports=exports, timed=timed) as job:
            result = job.finish()
        if result.code != expect:
            raise RuntimeError(f"exit code {result.code} in {result.folder}, and not {expect}\n"
                               f"{result.stdout}{result.stderr}")
        return result

    def kill(self, name: str) -> None:
        """All its processes end at once."""
        kill([self.hosts.pop(name).process])

    def received(self, name: str) -> int:
        """Bytes, so far."""
        (link,) = json.loads(self.hosts[name].shell("ip -json -stats link show dev eth0"))
        return link["stats64"]["rx"]["bytes"]

    def limit_rate(self, name: str, rate: str) -> None:
        """Of a host's link, each way, in tc's units."""
        for end, device in (self.hosts[name], "eth0"), (self.login, name):
            end.shell(f"tc qdisc add dev {device} root tbf rate {rate} burst 10k latency 100ms")

    def limit_memory(self, name: str, size: int) -> None:
        """The host sees a stand-in for its control groups, of either version. None is changed."""
        self.hosts[name].shell(f"""mount -t tmpfs groups /sys/fs/cgroup
            cd /sys/fs/cgroup
            mkdir memory
            echo {size} | tee memory.max >memory/memory.limit_in_bytes""")
