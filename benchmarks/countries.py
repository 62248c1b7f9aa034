"""Real populations: does every country's equilibrium solve, and is its planner exact and no worse than one
order for all?

    python benchmarks/countries.py WORKBOOK PEOPLE [--planners 20] [--keep DIR]

WORKBOOK is Prem et al.'s MUestimates_all_locations_1.xlsx, and PEOPLE the United Nations' population by age.
The disease is the benchmark, with COVID-19's fatality by age. It exits 1 if any country fails.
"""

import argparse
import statistics
import sys
import time
from pathlib import Path

from python_calamine import CalamineWorkbook
from timing import duration, table

import epiecon as ee

BANDS = [0, 20, 65]
# The sheets whose countries the United Nations name otherwise.
RENAMED = {
    "Bahamas, The": "Bahamas",
    "Czech Republic": "Czechia",
    "Egypt, Arab Rep.": "Egypt",
    "Iran, Islamic Rep.": "Iran",
    "Kyrgyz Republic": "Kyrgyzstan",
    "Lao PDR": "Lao People's Democratic Republic",
}
EXACT = 1e-4  # the largest relative error of an exact plan's loss


def scenarios(workbook, people):
    found = {}
    for name in CalamineWorkbook.from_path(workbook).sheet_names:
        try:
            ages = ee.age_groups(
                workbook, people, BANDS, region=name, people_region=RENAMED.get(name), fatality="covid19"
            )
        except ee.InputError as error:
            if "there is no place" not in str(error):
                raise
            print(f"{name} has no population.")
        else:
            found[name] = ages.model
    return found


def timed(model, allocation):
    start = time.process_time()
    return ee.solve(model, allocation), time.process_time() - start


def planner_fault(best, uniform):
    if any("only roughly" in note for note in best.notes) or best.loss_error > EXACT * best.loss:
        return "the planner is rough"
    if best.loss > uniform.loss + best.loss_error + uniform.loss_error:
        return "the planner is worse than one order for all"
    return None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workbook")
    parser.add_argument("people")
    parser.add_argument(
        "--planners", type=int, default=20, help="countries, spread evenly by their share of old"
    )
    parser.add_argument("--keep", type=Path, help="a folder for the scenarios that fail")
    options = parser.parse_args()
    models = scenarios(options.workbook, options.people)
    faults = {}

    times = []
    for name, model in models.items():
        try:
            times.append(timed(model, "equilibrium")[1])
        except ee.SolveError as error:
            faults[name] = str(error)
    usual = statistics.median(times)
    print(f"{len(times)} of {len(models)} equilibria solved, in a median of {duration(usual)}.")

    def planned():
        by_age = sorted(models, key=lambda name: models[name].groups[-1].share)
        for place in range(options.planners):
            name = by_age[round(place * (len(by_age) - 1) / max(options.planners - 1, 1))]
            try:
                uniform = ee.solve(models[name], "planner_uniform")
                best, seconds = timed(models[name], "planner")
            except ee.SolveError as error:
                faults[name] = str(error)
                continue
            if fault := planner_fault(best, uniform):
                faults[name] = fault
            old = f"{models[name].groups[-1].share:.1%}"
            losses = f"{uniform.loss:.5f}", f"{best.loss:.5f}", f"{best.loss_error:.0e}"
            yield name, old, *losses, f"{seconds / usual:.0f}", fault or "ok"

    table(
        ["Country", "65+", "One order (%)", "Planner (%)", "Error", "Time, in equilibria", "Verdict"],
        planned(),
    )
    for name, fault in faults.items():
        print(f"{name}: {fault}")
        if options.keep:
            ee.save_scenario(models[name], options.keep / f"{name}.toml")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
