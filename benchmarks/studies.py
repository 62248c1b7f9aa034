"""Time and memory of sweeps: every core against one, and 10,000 scenarios against 1,000, and a large table.

python benchmarks/studies.py [SCENARIOS]

Each run is a fresh command, start-up included, with three allocations for each scenario. The ways of running
take turns, since a shared machine's speed drifts, and the shorter sweep gets the median of three rounds.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
from timing import table

# The same sweep on a pool of threads, which is the alternative to processes.
THREADS = """
import sys, concurrent.futures, loky, epiecon as ee
with concurrent.futures.ThreadPoolExecutor(loky.cpu_count()) as pool:
    ee.sweep(ee.Model(), dict(word.split("=") for word in sys.argv[2:]), out=sys.argv[1], executor=pool)
"""
# A sweep of a table, which is read and checked whole, stopped once it has solved 1,000 of its rows.
BEGUN = """
import os, sys
from epiecon.cli.app import main
from epiecon.sweeps.running.journal import Journal
append = Journal.append
Journal.append = lambda journal, solved: append(journal, solved) or journal.rows < 1000 or os._exit(0)
main(["sweep", "--table", sys.argv[1], "--out", sys.argv[2], "--allocation", "myopic", "--workers", "1"])
"""


def command(how: str, scenarios: int, out: Path) -> list[str]:
    ranges = [f"r0=1.5:4:{scenarios // 20}", "infection_fatality_rate=0.0005:0.02:20:log"]
    if how == "threads":
        return [sys.executable, "-c", THREADS, str(out), *ranges]
    words = [word for text in ranges for word in ("--vary", text)] + ["--workers", "1"] * (how == "one core")
    return [sys.executable, "-m", "epiecon", "sweep", *words, "--out", str(out)]


def measure(words: list[str]) -> tuple[float, float]:
    """Seconds, and the highest resident memory of all the command's processes together, in MB."""
    start, most = time.perf_counter(), 0
    with subprocess.Popen(words, stdout=subprocess.DEVNULL) as run:
        parent = psutil.Process(run.pid)
        while run.poll() is None:
            with suppress(psutil.Error):
                most = max(most, sum(each.memory_info().rss for each in (parent, *parent.children())))
            with suppress(subprocess.TimeoutExpired):
                run.wait(0.1)
    if run.returncode:
        sys.exit(f"failed: {words}")
    return time.perf_counter() - start, most / 1e6


def one_round(hows: tuple[str, ...], scenarios: int, folder: Path) -> list[tuple[float, float]]:
    files = [folder / f"{how}.csv" for how in hows]
    measured = [measure(command(how, scenarios, out)) for how, out in zip(hows, files, strict=True)]
    if len({out.read_bytes() for out in files}) > 1:
        sys.exit(f"the rows of {scenarios} scenarios depend on where they were solved")
    for out in files:
        out.unlink()
    return measured


def rows(scenarios: int, folder: Path) -> Iterator[tuple[str, ...]]:
    first_memory = {}
    for count, rounds, hows in (
        (scenarios, 3, ("one core", "all cores", "threads")),
        (10 * scenarios, 1, ("one core", "all cores")),
    ):
        medians = np.median([one_round(hows, count, folder) for _ in range(rounds)], axis=0)
        for how, (seconds, memory) in zip(hows, medians, strict=True):
            speed, growth = medians[0, 0] / seconds, memory / first_memory.setdefault(how, memory)
            yield f"{count:,}", how, f"{seconds:.1f}", f"{speed:.2f}", f"{memory:.0f}", f"{growth:.2f}"


def table_rows(folder: Path) -> Iterator[tuple[str, ...]]:
    first = None
    for count in (1000, 600_000):
        source, out = folder / "table.csv", folder / f"{count}.csv"
        lines = (f"case {k},{1.5 + k / count:.6f},{0.002 + k % 50 / 1e4:.4f}\n" for k in range(count))
        source.write_text("label,r0,infection_fatality_rate\n" + "".join(lines))
        seconds, memory = measure([sys.executable, "-c", BEGUN, str(source), str(out)])
        first = first or memory
        size = source.stat().st_size / 1e6
        yield f"{count:,}", f"{size:.1f}", f"{seconds:.1f}", f"{memory:.0f}", f"{memory / first:.2f}"


def main(scenarios: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        measure(command("one core", 40, folder / "warm.csv"))
        header = "Scenarios", "On", "Seconds", "Speed against one core", "Peak MB", "Memory against the first"
        table(header, rows(scenarios, folder))
        print()
        header = "Rows of the table", "Its MB", "Seconds to row 1,000", "Peak MB", "Memory against the first"
        table(header, table_rows(folder))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
