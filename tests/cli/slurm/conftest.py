"""A real Slurm of one node, in a network namespace that has nothing but loopback."""

import os
import secrets
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

CONFIG = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
# A job that is queued again waits for its credential to expire.
AuthInfo=socket={home}/munge.socket,cred_expire=15
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/affinity
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=2,batch_sched_delay=0
SlurmdParameters=config_overrides
AccountingStorageType=accounting_storage/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
MailProg=/bin/true
ReturnToService=2
NodeName={host} NodeAddr=127.0.0.1 CPUs=2
PartitionName=main Nodes={host} Default=YES State=UP
"""

# The self-coupled network, which on a node takes PACED_SECONDS for a point and notes its seed.
PACED = """
import os, time
import numpy as np
from snnrun import plugin
from snnrun.runs.cores import available_cores

@plugin.register_model("paced", plugin.Firing)
def build(spec, options):
    if "SLURM_JOB_ID" in os.environ:
        with open("begun.txt", "a") as file:
            print(spec.seed, available_cores(), file=file)
        if not spec.seed < int(os.environ.get("PACED_FROM_SEED", 0)):
            time.sleep(float(os.environ.get("PACED_SECONDS", 0)))
    A = spec.linear_system().A
    return plugin.linear_network(spec, options, spec.decoder_matrix(len(A)), A)
"""


def _said(*command):
    return subprocess.run(command, capture_output=True, text=True, timeout=60).stdout.strip()


@pytest.fixture(scope="session")
def until():
    def wait(condition, seconds=300):
        deadline = time.monotonic() + seconds
        while not (found := condition()):
            assert time.monotonic() < deadline, f"gave up after {seconds} s"
            time.sleep(0.5)
        return found

    return wait


@pytest.fixture(scope="session")
def queued():
    """Return the state of each job that has not ended."""
    return lambda: dict(map(str.split, _said("squeue", "-hr", "-o%i %T").splitlines()))


@pytest.fixture(scope="session")
def cluster(until, queued):
    if missing := [name for name in ("munged", "slurmctld", "slurmd") if not shutil.which(name)]:
        pytest.exit(f"{missing[0]} is missing: apt-get install slurm-wlm munge", 1)
    if " UP" in _said("ip", "-brief", "link") or _said("ip", "-brief", "address", "show", "up"):
        pytest.exit("This needs a network namespace of its own: run `make test-slurm`.", 1)
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    # Slurm's resolver fails where 127.0.0.1 is the only address.
    subprocess.run(["ip", "address", "add", "127.0.0.2/8", "dev", "lo"], check=True)

    with ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm-")))
        home.chmod(0o755)
        (home / "munge.key").write_bytes(secrets.token_bytes(128))
        (home / "munge.key").chmod(0o600)
        host = socket.gethostname().partition(".")[0]
        (home / "slurm.conf").write_text(CONFIG.format(host=host, home=home))
        patch = stack.enter_context(pytest.MonkeyPatch.context())
        patch.setenv("SLURM_CONF", str(home / "slurm.conf"))

        def start(*command):
            daemon = subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True)
            stack.callback(daemon.wait, 60)
            stack.callback(daemon.terminate)

        files = (f"--{name}-file={home}/munge.{name}" for name in ("key", "pid", "seed", "log"))
        start("munged", "--foreground", f"--socket={home}/munge.socket", *files)
        until((home / "munge.socket").exists, 30)
        start("slurmctld", "-D")
        start("slurmd", "-D")
        until(lambda: _said("sinfo", "-h", "-o%T") == "idle", 120)

        site = home / "site"
        (site / "paced-1.dist-info").mkdir(parents=True)
        (site / "paced.py").write_text(PACED)
        (site / "paced-1.dist-info/METADATA").write_text("Name: paced\nVersion: 1\n")
        (site / "paced-1.dist-info/entry_points.txt").write_text("[snnrun.models]\npaced = paced\n")
        patch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
        yield


@pytest.fixture(autouse=True)
def empty_queue(cluster, queued, until):
    yield
    if jobs := queued():
        subprocess.run(["scancel", *jobs], check=True)
        until(lambda: not queued())
