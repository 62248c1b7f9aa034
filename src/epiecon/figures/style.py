"""One look for every figure, and one colour per allocation, from Okabe and Ito's colour-blind safe set."""

from typing import NamedTuple

from epiecon.model.allocations import ALLOCATIONS

BLUE, SKY, GREEN, ORANGE = "#0072B2", "#56B4E9", "#009E73", "#E69F00"
VERMILION, PURPLE, GREY, INK = "#D55E00", "#CC79A7", "#7F7F7F", "#222222"
COLORS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK, GREY)  # for lines that are no allocations


class Look(NamedTuple):
    label: str
    color: str
    linestyle: str  # so that lines differ in greyscale too


LOOKS = {
    name: Look(ALLOCATIONS[name].label, color, linestyle)
    for name, color, linestyle in (
        ("myopic", GREY, ":"),
        ("equilibrium", BLUE, "-"),
        ("perfect_recall", SKY, "-."),
        ("planner", VERMILION, "--"),
        ("planner_quarantine", GREEN, "-."),
        ("planner_uniform", ORANGE, "--"),
    )
} | {"static_efficient": Look("Static efficient", PURPLE, "-."), "rule": Look("Your rule", INK, "-")}
LOOKS["ceiling"], LOOKS["plan"] = Look("Rule as a ceiling", INK, "-"), Look("The plan", INK, "-")
LOOKS["exact"] = Look("Rule as exact activity", PURPLE, "-")

# Axis labels of path columns and summary figures, and the factor that brings each to those units.
AXES = {
    "susceptible": ("Susceptible (% of people)", 100),
    "infected": ("Infected (% of people)", 100),
    "latent": ("Latent (% of people)", 100),
    "vaccinated": ("Vaccinated (% of people)", 100),
    "new_infections": ("New infections a day (per 100,000)", 1e5),
    "new_deaths": ("Deaths a day (per 100,000)", 1e5),
    "dead": ("Deaths so far (per 100,000)", 1e5),
    "activity": ("Undiagnosed activity (% of normal)", 100),
    "quarantine_activity": ("Diagnosed activity (% of normal)", 100),
    "reproduction_number": ("Reproduction number R", 1),
    "welfare_loss_pct": ("Welfare loss (% of consumption)", 1),
    "expected_deaths_per_100k": ("Expected deaths (per 100,000)", 1),
    "peak_prevalence": ("Peak infected (% of people)", 100),
    "peak_day": ("Day of the peak", 1),
    "lowest_activity": ("Lowest activity (% of normal)", 100),
    "herd_immunity_day": ("Day of herd immunity", 1),
}
# The same figures in a place's people, dates and money.
PLACE_LABELS = {
    "welfare_loss_money": "Welfare loss (money per head and year)",
    "welfare_loss_present_value": "Welfare loss (money, total present value)",
    "expected_deaths": "Expected deaths (people)",
    "peak_infected": "Peak infected (people)",
    "peak_date": "Date of the peak",
    "herd_immunity_date": "Date of herd immunity",
}
