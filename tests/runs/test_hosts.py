"""Jobs across the hosts of runs/hosts."""

import subprocess
from pathlib import Path

import pytest

from hosts.__main__ import CHECKS
from hosts.cluster import Cluster, obstacle

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def privileges():
    if reason := obstacle():
        pytest.skip(reason)


@pytest.mark.parametrize("name", CHECKS)
def test_a_job_across_hosts(tmp_path, name):
    with Cluster(tmp_path) as cluster:
        assert list(CHECKS[name](cluster))


def this_machine():
    views = [["hostname"], ["ip", "-brief", "address"], ["cat", "/proc/self/mounts", "/etc/hosts"]]
    return [subprocess.check_output(words) for words in views]


def test_hosts_are_apart_from_this_machine_and_end_with_a_failure(tmp_path):
    before = this_machine()
    with pytest.raises(ZeroDivisionError), Cluster(tmp_path) as cluster:
        cluster.limit_memory("ash", 1000)
        cluster.limit_rate("ash", "1gbit")
        assert [host.run("hostname").strip() for host in cluster.hosts.values()] == [*cluster.hosts]
        assert this_machine() == before
        stray = subprocess.Popen([*cluster.hosts["ash"].prefix(), "sh", "-c", "echo; sleep 1000"],
                                 stdout=subprocess.PIPE)
        stray.stdout.readline()
        raise ZeroDivisionError
    stray.communicate(timeout=100)
    for node in cluster.login, *cluster.hosts.values():
        assert not Path(f"/proc/{node.process}").exists()
