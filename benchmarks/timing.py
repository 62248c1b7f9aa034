"""Timing, memory and Markdown output shared by the benchmarks."""

import os
import subprocess
import sys
import time


def best_of(repeats, job):
    """The shortest time of `job` in seconds, and its result. A busy machine only ever adds time."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = job()
        times.append(time.perf_counter() - start)
    return min(times), result


def best_by_turns(repeats, jobs):
    """The shortest processor time of each of `jobs`, by name. They take turns, and so meet the same load."""
    best = dict.fromkeys(jobs, float("inf"))
    for _ in range(repeats):
        for name, job in jobs.items():
            job()  # warms the processor's caches
            start = time.process_time()
            job()
            best[name] = min(best[name], time.process_time() - start)
    return best


def in_new_process(*arguments, **environment):
    """Seconds and peak megabytes of a Python process."""
    start = time.perf_counter()
    child = subprocess.Popen(
        [sys.executable, *arguments], stdout=subprocess.DEVNULL, env=os.environ | environment
    )
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise RuntimeError(f"{arguments} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def table(header, rows):
    print()
    for row in (header, ["---"] * len(header)):
        print("| " + " | ".join(row) + " |")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
