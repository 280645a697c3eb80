"""Run commands, each in a process with a cap on its memory and its processor time, and print what they said."""

import io
import json
import os
import resource
import sys
from contextlib import redirect_stderr, redirect_stdout

import openpyxl  # noqa: F401
import psutil

from naadsm_dist.cli.main import main

MORE_BYTES, SECONDS = 500 * 10**6, 30

with redirect_stdout(io.StringIO()):
    main(["validate", "population.units=10"])  # so that each process need not import it all

for name, arguments in json.load(sys.stdin).items():
    if not (child := os.fork()):
        resource.setrlimit(resource.RLIMIT_AS, [psutil.Process().memory_info().vms + MORE_BYTES] * 2)
        resource.setrlimit(resource.RLIMIT_CPU, [SECONDS] * 2)
        with redirect_stderr(io.StringIO()) as said:
            status = main(arguments)
        print(json.dumps([name, status, said.getvalue()]), flush=True)
        os._exit(0)
    os.waitpid(child, 0)
