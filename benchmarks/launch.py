"""Runs a command on one core, and prints what it cost as JSON.

A process inherits its parent's peak memory, so commands are started from this small one.
"""

import json
import os
import resource
import subprocess
import sys
from pathlib import Path
from time import perf_counter

_THREAD_POOLS = ("POLARS_MAX_THREADS", "OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def peak_bytes(usage: resource.struct_rusage) -> int:
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def main() -> None:
    os.environ.update(dict.fromkeys(_THREAD_POOLS, "1"))
    # An installed package has bytecode. Without it, a checkout would be compiled in every run.
    os.environ["PYTHONPYCACHEPREFIX"] = str(Path("build", "bytecode").absolute())
    for setting in ("PYTHONDONTWRITEBYTECODE", "PYTHONUNBUFFERED"):
        os.environ.pop(setting, None)
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    start = perf_counter()
    done = subprocess.run(sys.argv[1:], stdout=subprocess.PIPE, text=True)
    seconds = perf_counter() - start
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    cost = {"seconds": seconds, "busy": usage.ru_utime + usage.ru_stime, "peak": peak_bytes(usage)}
    json.dump({"cost": cost, "output": done.stdout}, sys.stdout)
    sys.exit(done.returncode)


if __name__ == "__main__":
    main()
