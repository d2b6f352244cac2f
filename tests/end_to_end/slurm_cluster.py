"""A Slurm cluster of one node, in namespaces of its own that have no network but loopback."""
import os
import re
import subprocess
from pathlib import Path

from harness import BIN, ENVIRONMENT, PATIENCE, until

CONFIGURATION = """\
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
# A requeued job waits until its credential has expired, which by default takes two minutes.
AuthInfo=socket={home}/munge.socket,cred_expire=5
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/controller.pid
SlurmdPidFile={home}/node.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=all Nodes=ALL Default=YES
"""

# Slurm resolves no address while 127.0.0.1 is the only one.
START = """\
set -e
hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo
mungekey --create --keyfile munge.key
munged --force --socket "$PWD/munge.socket" --key-file "$PWD/munge.key" \
  --pid-file "$PWD/munge.pid" --log-file "$PWD/munge.log" --seed-file "$PWD/munge.seed"
slurmctld -D &
slurmd -D &
touch started
wait
"""


class Cluster:
    def __init__(self, home):
        (home / "slurm.conf").write_text(CONFIGURATION.format(home=home))
        self.environment = {
            **ENVIRONMENT,
            "SLURM_CONF": str(home / "slurm.conf"),
            "PATH": os.pathsep.join([str(BIN), os.environ["PATH"], "/usr/sbin"]),
        }
        namespaces = "--net --uts --pid --mount-proc --kill-child".split()
        with open(home / "daemons.log", "w") as log:
            self.process = subprocess.Popen(
                ["unshare", *namespaces, "bash", "-c", START],
                cwd=home,
                env=self.environment,
                stdout=log,
                stderr=log,
            )
        until(lambda: (home / "started").exists() or self.process.poll() is not None)
        assert self.process.poll() is None, (home / "daemons.log").read_text()
        self.pid = int(Path("/proc/{0}/task/{0}/children".format(self.process.pid)).read_text())

    def close(self):
        """Every process in the cluster ends with it."""
        self.process.kill()
        self.process.wait()

    def run(self, *command):
        done = subprocess.run(
            ["nsenter", f"--target={self.pid}", "--all", "--wd", *map(str, command)],
            env=self.environment,
            capture_output=True,
            text=True,
            timeout=PATIENCE,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def state(self, job):
        return re.search(r"JobState=(\w+)", self.run("scontrol", "show", "job", job))[1]
