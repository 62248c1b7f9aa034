"""The checked claims as a table of text."""

import pandas as pd

from epiecon.text import Table


def claims_table(claims: pd.DataFrame) -> Table:
    def text(value: float) -> str:
        return "0" if abs(value) < 1e-9 else f"{value:.4g}"

    rows = [
        (row.claim, f"{row.measure}: {row.test}", text(row.paper), text(row.exact), row.holds)
        for row in claims.itertuples()
    ]
    counts = claims.holds.value_counts()
    both, neither = counts.get("yes", 0), counts.get("no", 0)
    note = (
        f"Of {len(claims)} claims, {both} hold by both methods, {len(claims) - both - neither} by only one, "
        f"and {neither} by neither. Where the paper gives words and no number, the test is ours."
    )
    return Table(("Claim", "Measure and test", "paper", "exact", "Holds"), rows, [note], words=True)


def markdown(table: Table) -> str:
    lines = [
        "| " + " | ".join(row) + " |" for row in (table.header, ["---"] * len(table.header), *table.rows)
    ]
    return "\n".join([*lines, "", *table.notes]) + "\n"
