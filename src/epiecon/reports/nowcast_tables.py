"""A nowcast, and the advice across its intervals, as tables of text."""

from epiecon.nowcasting.estimate import Nowcast
from epiecon.nowcasting.leeway import Ranges
from epiecon.text import Table, figure_text


def nowcast_table(found: Nowcast) -> Table:
    def row(label: str, name: str, factor: float, form: str = "") -> tuple[str, str, str]:
        values = [factor * value for value in (getattr(found, name), *found.intervals[name])]
        estimate, low, high = (format(value, form) if form else figure_text(value, 3) for value in values)
        return label, estimate, f"{low} to {high}"

    rows = [
        row("Susceptible (% of people)", "susceptible", 100, ".1f"),
        row("Infected (% of people)", "infected", 100),
        row(f"Infected (of {found.population:,.0f})", "infected", found.population, ",.0f"),
        row("Reproduction number R", "reproduction_number", 1, ".2f"),
        row("Implied activity (% of normal)", "activity", 100, ".0f"),
    ]
    header = (f"{found.region or 'The state'} on {found.date:%Y-%m-%d}", "Estimate", "95% interval")
    return Table(header, rows, [*found.notes, *(f"Warning: {warning}" for warning in found.warnings)])


def ranges_table(ranges: Ranges) -> Table:
    columns = {
        "equilibrium": "No orders",
        "ceiling": "Best ceiling",
        "planner": "Best lockdown",
        "planner_quarantine": "Best of both",
    }

    def row(label: str, field: str, factor: float, form: str) -> list[str]:
        ends = ranges[field] | {"ceiling": ranges["ceiling"][field]}
        cells = (" to ".join(f"{factor * end:z{form}}" for end in ends.get(who, ())) for who in columns)
        return [label, *(cell or "-" for cell in cells)]

    rows = [
        row("Undiagnosed: activity (%)", "activity", 100, ".1f"),
        row("Permanent gain (%)", "gain_pct", 1, ".3f"),
        row("Lives saved per 100,000", "deaths_averted_per_100k", 1, ".1f"),
    ]
    note = (
        "These are the lowest and the highest over the estimate and the four corners of the intervals for "
        "the shares susceptible and infected. Like those, they take the parameters as known. "
        "A ceiling of 100 is none."
    )
    return Table(["Across the intervals", *columns.values()], rows, [note])
