"""Results as tables of text, for the terminal, the reports and the web page alike."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from epiecon.figures.style import AXES, LOOKS, PLACE_LABELS
from epiecon.model.allocations import ALLOCATIONS, WITHOUT_ORDERS
from epiecon.model.fields.groups import Group
from epiecon.model.parameters import Model, own_value
from epiecon.model.place import RESTATED, date_of, factors, gain_in_place, placed
from epiecon.model.summary import FIGURES
from epiecon.scenario_files import value_text

if TYPE_CHECKING:
    from epiecon.solvers.solution import Epidemic


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
    words: bool = False  # whether the cells are prose, to be aligned left


ACCURACY = "Numerical errors are below the last digit unless shown after ±."


def figure_text(value: float, digits: int = 4, error: float = 0.0) -> str:
    """`value` to so many significant digits, followed by its error if that reaches the last of them."""
    if value == 0 and error == 0:
        return "0"
    size = math.floor(math.log10(max(abs(value), error) * (1 + 1e-9)))
    if size < -4:
        return f"{value:.{digits - 2}e}" + (
            f" ± {error:.0e}" if error > 10.0 ** (size - digits + 2) / 2 else ""
        )
    places = max(digits - 1 - size, 0)
    if error <= 10.0**-places / 2:
        return f"{value:,.{places}f}"
    places = max(min(places, -math.floor(math.log10(error))), 0)
    return f"{value:,.{places}f} ± {math.ceil(error * 10**places) / 10**places:,.{places}f}"


def summary_text(name: str, value: float, error: float = 0.0, digits: int = 4) -> str:
    """One figure of the summary, in the units of its axis."""
    if math.isinf(value):
        return "not reached"
    if name.endswith("_day"):
        return f"{value:,.0f}" + (f" ± {math.ceil(error):,}" if error > 0.5 else "")
    factor = AXES[name][1]
    return figure_text(factor * value, 3 if name == "lowest_activity" else digits, factor * error)


def amount_text(value: float, error: float = 0.0, digits: int = 4) -> str:
    """A number of people or a sum of money, with a word for millions and more."""
    for unit, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if abs(value) >= unit:
            return f"{figure_text(value / unit, digits, error / unit)} {word}"
    return figure_text(value, digits, error)


def summary_table(results: Sequence[Epidemic], consumption: float | None = None) -> Table:
    """The results side by side, for everyone and then for each group.

    The model's population, start date and consumption add rows. `consumption` overrides the model's.
    """
    models = [placed(result.model, consumption=consumption) for result in results]
    rows = []
    for group in (None, *models[0].groups):
        columns = [_cells(result, model, group) for result, model in zip(results, models, strict=True)]
        for label in dict.fromkeys(label for column in columns for label in column):
            title = f"{group.name}: {label[0].lower()}{label[1:]}" if group else label
            rows.append([title, *(column.get(label, "-") for column in columns)])
    labels = [LOOKS[result.name].label for result in results]
    return Table(["", *labels], rows, [*_gains(results, models[0]), *_notes_once(labels, results)])


def _figures(result: Epidemic, group: Group | None = None) -> Iterator[tuple[str, float | None, float]]:
    """The name, value and error of each figure that has a meaning for this model, or for the group."""
    if group is None:
        summary, errors = result.summary, result.errors
    elif group.name in result.groups:
        summary, errors = result.groups[group.name], result.group_errors[group.name]
    else:
        return
    left_out = ["peak_day"] if group else []
    left_out += ["herd_immunity_day"] if group or math.isfinite(result.model.immunity_years) else []
    for name in FIGURES:
        if name not in left_out:
            yield name, getattr(summary, name), getattr(errors, name) or 0.0


def _cells(result: Epidemic, model: Model, group: Group | None) -> dict[str, str]:
    """One column, by the labels of its rows. Each figure is followed by its restatements for the place."""
    cells, scales = {}, factors(model, group.share if group else 1.0)
    unreached = "dies out first" if result._dies_out else "not yet"
    absent = "dies out" if result.summary.herd_immunity_day == 0 else unreached
    for name, value, error in _figures(result, group):
        if getattr(result, "method", "") == "paper":
            error = 0.0  # it is far from the last digit, and gets a table of its own
        if name == "herd_immunity_day" and result._dies_out:
            value = None
        cells[AXES[name][0]] = absent if value is None else summary_text(name, value, error)
        for restated in (new for new, old in RESTATED.items() if old == name):
            if value is not None and restated in scales:
                cells[PLACE_LABELS[restated]] = amount_text(
                    scales[restated] * value, scales[restated] * error
                )
            elif restated.endswith("_date") and model.start_date:
                cells[PLACE_LABELS[restated]] = str(date_of(model, value) or absent)
    return cells


def _notes_once(labels: Sequence[str], results: Sequence[Epidemic]) -> list[str]:
    """Each note once, after the results that it concerns, unless it concerns them all."""
    concerned: dict[str, list[str]] = {}
    for label, result in zip(labels, results, strict=True):
        for note in result.notes:
            concerned.setdefault(note, []).append(label)
    return [
        note if len(whom) == len(results) > 1 else f"{' and '.join(whom)}: {note}"
        for note, whom in concerned.items()
    ]


def error_table(results: Sequence[Epidemic]) -> Table:
    def cell(result: Epidemic, name: str) -> str:
        error = getattr(result.errors, name)
        return "-" if error is None else f"{AXES[name][1] * error:.2g}"

    names = dict.fromkeys(name for result in results for name, _, _ in _figures(result))
    rows = [[AXES[name][0], *(cell(result, name) for result in results)] for name in names]
    return Table(["Error, in the same units", *(LOOKS[result.name].label for result in results)], rows)


def glossary(results: Sequence[Epidemic]) -> list[str]:
    """What the columns and rows of `summary_table` mean."""
    model = results[0].model
    vaccine = model.vaccine_years < math.inf
    paragraphs = glossary_of((one.name for one in results), vaccine or model.enforcement_days < math.inf)
    sentences = [
        "That vaccine is the random one: the rollout counts in every row." * (vaccine and _rolls_out(model)),
        "The infected are the infectious, without the latent." * bool(model.latent_days),
        "A group's figures are per head of that group, and everyone's lowest activity is the lowest of any "
        "group." * bool(model.groups),
        "The loss per head and year goes on for ever; its present value is for everyone together, at "
        f"{100 * model.annual_discount_rate:.3g}% a year." * bool(model.consumption and model.population),
        "Money values lives and lost activity alike, and is no fall in output." * bool(model.consumption),
    ]
    return [*paragraphs[:-1], " ".join([paragraphs[-1], *filter(None, sentences)])]


def _rolls_out(model: Model) -> bool:
    return any(own_value(model, group, "rollout_rate") for group in model.groups or [None])


def glossary_of(allocations: Iterable[str], random: bool = True) -> list[str]:
    known = (ALLOCATIONS[name] for name in allocations if name in ALLOCATIONS)
    return [
        " ".join(f"{allocation.label}: {allocation.meaning}." for allocation in known),
        "Welfare loss is the permanent cut in consumption that would be as bad as the epidemic."
        + " Loss and deaths average over when the vaccine comes and orders lapse; the other rows assume "
        "neither happens." * random,
    ]


def model_table(model: Model) -> Table:
    def text(value: object) -> str:
        return f"{value:.10g}" if isinstance(value, float) else "-" if value is None else value_text(value)

    rows = []
    for name, value in model:
        meaning = Model.model_fields[name].description or ""
        rows.append((name, (str(len(value)) if value else "1") if name == "groups" else text(value), meaning))
    rows += [
        (f"groups.{group.name}.{name}", text(value), Group.model_fields[name].description or "")
        for group in model.groups
        for name, value in group.model_dump().items()
        if name != "name"
    ]
    return Table(("Parameter", "Value", "Meaning"), rows, words=True)


def _gains(results: Sequence[Epidemic], model: Model) -> list[str]:
    """A sentence on what each policy gains over the equilibrium."""
    free = next((result for result in results if result.name == "equilibrium"), None)
    sentences = []
    for result in results:
        if free is None or result.name in WITHOUT_ORDERS:
            continue
        found, loss = result.gain_over(free), free.summary.welfare_loss_pct
        gain, saved = found["gain_pct"], found["deaths_averted_per_100k"]
        start = f"Gain from policy ({LOOKS[result.name].label.lower()} against equilibrium):"
        if abs(gain) <= free._outcome.errors.welfare_loss_pct + result._outcome.errors.welfare_loss_pct:
            sentences.append(f"{start} none that exceeds the numerical error.")
            continue
        if -gain < loss:
            effect = (
                f"or {gain / loss:.1%} of the loss avoided"
                if gain > 0
                else f"or a loss {-gain / loss:.1%} larger"
            )
        else:
            effect = f"as the loss rises from {figure_text(loss, 3)}% to {figure_text(loss - gain, 3)}%"
        deaths = f"{figure_text(abs(saved), 3)} {'fewer' if saved >= 0 else 'more'} deaths per 100,000"
        sentence = f"{start} {figure_text(gain, 3)}% of consumption, {effect}, with {deaths}."
        sentences.append(sentence + _gain_in_place(gain_in_place(model, gain, saved)))
    return sentences


def _gain_in_place(gain: Mapping[str, float]) -> str:
    text = {name: amount_text(abs(amount), digits=3) for name, amount in gain.items()}
    parts = []
    if "gain_money" in gain:
        total = f" ({text['gain_present_value']} in total present value)" if "deaths_averted" in gain else ""
        kind = "gain" if gain["gain_money"] > 0 else "cost"
        parts.append(f"a {kind} of {text['gain_money']} in money per head and year{total}")
    if "deaths_averted" in gain:
        parts.append(f"{text['deaths_averted']} {'fewer' if gain['deaths_averted'] >= 0 else 'more'} deaths")
    return f" That is {' and '.join(parts)}." if parts else ""
