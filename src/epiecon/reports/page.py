"""One self-contained HTML page: assumptions, tables, figures and the command that repeats the run."""

import base64
import io
from collections.abc import Collection, Container, Sequence
from dataclasses import dataclass

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from epiecon.figures.fonts import legible
from epiecon.model.parameters import Model
from epiecon.reports.assumptions import assumption_tables, limits
from epiecon.reports.tables import Table
from epiecon.scenario_files import value_text
from epiecon.version import __version__


@dataclass(frozen=True)
class Section:
    title: str
    paragraphs: Sequence[str] = ()
    tables: Sequence[Table] = ()
    figures: Sequence[Figure | bytes] = ()  # a figure, or the bytes of a PNG


def report_html(
    title: str,
    model: Model,
    sections: Sequence[Section],
    command: str,
    appendix: Sequence[Section] = (),
    varied: Collection[str] = (),
) -> str:
    """The sections, then the model's assumptions and limits, and only then the `appendix`.

    `varied` names the parameters that a study varies, whose values in `model` mean nothing.
    """
    assumed = Section("Assumptions", tables=assumption_tables(model, varied))
    everything = [*sections, assumed, Section("Limits of the model", list(limits(model, varied))), *appendix]
    return rendered("report.html", title=title, sections=everything, command=command)


def rendered(template: str, **values: object) -> str:
    """The page. Every string is escaped, so users' text stays text."""
    pages = Environment(loader=PackageLoader("epiecon.reports"), autoescape=True, undefined=StrictUndefined)
    pages.filters["embedded"] = _embedded
    return pages.get_template(template).render(version=__version__, **values)


def settings_for(model: Model, without: Container[str] = ()) -> list[str]:
    """The `--set` words that rebuild `model` without any file."""
    settings = (
        f"{name}={value_text(value)}" for name, value in model.changed().items() if name not in without
    )
    return [word for setting in settings for word in ("--set", setting)]


def _embedded(figure: Figure | bytes) -> str:
    if isinstance(figure, Figure):
        stream = io.BytesIO()
        with legible(figure):
            figure.savefig(stream, format="png", dpi=130)
        figure = stream.getvalue()
    return "data:image/png;base64," + base64.b64encode(figure).decode()
