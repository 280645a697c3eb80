"""A stand-in for SLURM's commands, for what a real one cannot be made to do: time out, or have a second cluster."""

import re
import subprocess
from dataclasses import dataclass
from types import SimpleNamespace

from naadsm_dist.slurm import commands

TIMED_OUT = "Socket timed out on send/recv operation"


def option(words, name, default=""):
    return next((word.partition("=")[2] for word in reversed(words) if word.startswith(f"--{name}=")), default)


@dataclass
class MockJob:
    id: str
    words: list
    script: str
    state: str = "PENDING"
    reason: str = "Priority"

    @property
    def tasks(self):
        found = re.match(r"0-(\d+)", option(self.words, "array"))
        return int(found[1]) + 1 if found else 0


class MockSlurm:
    def __init__(self, monkeypatch):
        self.jobs, self.calls, self.absent = [], [], set()
        self.failures = []  # each is (command, message, whether it takes effect all the same), and happens once
        self.most_submitted, self.config = 10**6, "MaxArraySize            = 1001"
        self.partitions = "debug|up|infinite"
        mock = SimpleNamespace(run=self._run, TimeoutExpired=subprocess.TimeoutExpired)
        monkeypatch.setattr(commands, "subprocess", mock)
        monkeypatch.setattr(commands, "_PAUSES", (0, 0))
        monkeypatch.setattr("shutil.which", lambda name: name not in self.absent)
        monkeypatch.setattr("naadsm_dist.experiment.executors.slurm_array.submitting._SETTLING_SECONDS", 0)

    def alive(self):
        return [job for job in self.jobs if job.state in ("PENDING", "RUNNING")]

    def _run(self, command, *, input, env, **_):
        name, *words = command
        self.calls.append((name, words, env))
        failure = next((each for each in self.failures if each[0] == name), None)
        output, error = "", ""
        if not failure or failure[2]:
            try:
                output = getattr(self, f"_{name}")(words, input.decode())
            except ValueError as refusal:
                error = str(refusal)
        if failure:
            self.failures.remove(failure)
            error = failure[1]
        return SimpleNamespace(returncode=int(bool(error)), stdout=output.encode(), stderr=error.encode())

    def _sbatch(self, words, script):
        job = MockJob(str(100 + len(self.jobs)), words, script)
        if sum(each.tasks or 1 for each in [job, *self.alive()]) > self.most_submitted:
            raise ValueError("sbatch: error: QOSMaxSubmitJobPerUserLimit")
        if "--test-only" in words:
            return "Job 1 to start at once using 1 processors on nodes n1 in partition debug"
        self.jobs.append(job)
        return f"Welcome to the site\n{job.id};{option(words, 'clusters')}".rstrip(";") + "\n"

    def _chosen(self, words):
        here = [job for job in self.jobs if option(job.words, "clusters") == option(words, "clusters")]
        return [job for job in here if job.id in words or option(job.words, "job-name") == option(words, "name")]

    def _squeue(self, words, _):
        lines = [f"CLUSTER: {option(words, 'clusters')}"] if option(words, "clusters") else []
        for job in self._chosen(words):
            for id in [f"{job.id}_{task}" for task in range(job.tasks)] or [job.id]:
                lines.append(f"{id}|{job.state}|{option(job.words, 'partition', 'debug')}|1:00:00|{job.reason}")
        return "\n".join(lines)

    def _scancel(self, words, _):
        for job in self._chosen(words):
            job.state = "CANCELLED"
        return ""

    def _sinfo(self, words, _):
        return "" if "--Node" in words else self.partitions

    def _scontrol(self, *_):
        return self.config
