"""How each solve went, for a reader who doubts a result or its speed."""

from collections.abc import Iterator, Sequence

from epiecon.figures.style import LOOKS
from epiecon.solvers.result import Result
from epiecon.text import Table

SECONDS = "Seconds include any loading and compiling of code."
ENDINGS = (
    "A start ends as the best; as a rival optimum or equilibrium; as a duplicate of an earlier start; "
    "abandoned, when it is too far behind; stalled, short of an optimum; or failed. Its welfare is that of "
    "its last path on a rough mesh, in the units of the model's utility."
)


def stats_tables(results: Sequence[Result]) -> Iterator[Table]:
    """The work of each solve, and then every start."""
    work = []
    starts = []
    for result in results:
        label = LOOKS[result.name].label
        stats = result.stats
        counts = (len(stats.starts), stats.iterations, stats.intervals)
        work.append([label, *(f"{count:,}" for count in counts), f"{stats.seconds:.3f}"])
        for start in stats.starts:
            welfare = "-" if start.welfare is None else f"{start.welfare:.6g}"
            starts.append([label, start.name, start.outcome.value, welfare, f"{start.iterations:,}"])
    yield Table(["Solve", "Starts", "Iterations", "Intervals of the mesh", "Seconds"], work, [SECONDS])
    if starts:
        yield Table(["Solve", "Start", "Ending", "Welfare", "Iterations"], starts, [ENDINGS], words=True)
