"""Fill the report's template. Everything that goes into it is escaped."""

import re
from numbers import Real
from os import PathLike

import xarray as xr
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from naadsm_dist.analysis.options import Baseline
from naadsm_dist.analysis.outcomes import Names
from naadsm_dist.analysis.report.conditions import Conditions
from naadsm_dist.analysis.report.details.sections import forecast_sections, sections
from naadsm_dist.analysis.report.first_page import FirstPage
from naadsm_dist.analysis.report.forecast.lead import Lead
from naadsm_dist.analysis.report.standing import Standing
from naadsm_dist.analysis.report.study import Study
from naadsm_dist.errors import wrong_type
from naadsm_dist.formats.boundaries import BoundarySource, load_boundaries


def _breakable(text: str) -> Markup:
    """Escape some text, and let a long key in it go on to the next line after a dot or an underscore."""
    return Markup("<wbr>").join(re.split(r"(?<=[a-z][._])", text))


def report(
    results: xr.Dataset,
    *,
    baseline: Baseline = None,
    title: str | None = None,
    outcomes: Names = None,
    boundaries: BoundarySource | None = None,
) -> str:
    """Write a report for a decision maker, as one HTML page that needs no network and runs no script.

    Its first page stands alone, in plain words: the answer, what was compared, what is traded, when the answer
    changes, and what the figures rest on. The details follow, folded. Its risk map shows where farms are, so treat
    it as you would the herd list. The report of a forecast leads with that, and goes on to what it assumes, the
    policies, the farms at risk and the fit.

    Parameters
    ----------
    results
        The results of ``run``, ``simulate`` or ``open_results``.
    baseline
        The option that the others are compared with: a scenario's number or its values, as for ``compare``.
    title
        The page's title. By default it is "Outbreak simulation report".
    outcomes
        The outcomes on which the options are judged, as for ``compare``. The first is the main one. By default they
        are the cost if any arose, the units infected, the animals destroyed, the disease's duration, and the day of
        freedom if every scenario has a rule for it.
    boundaries
        Borders to draw on the maps: the path of a GeoJSON file, or its content as a dictionary.

    Returns
    -------
    str
        The whole page, to be saved as UTF-8.

    Raises
    ------
    InputError
        If ``baseline`` does not pick exactly one option, an outcome is unknown, or the boundaries cannot be read.

    Examples
    --------
    After ``naadsm-dist run experiment=policies iterations=100 seed=1 output.path=policies.zarr``:

    >>> import naadsm_dist as nd
    >>> results = nd.open_results("policies.zarr")
    >>> page = nd.report(results, title="Options for control")
    >>> "<h1>Options for control</h1>" in page
    True
    >>> with open("report.html", "w", encoding="utf-8") as file:
    ...     print(page, file=file)
    """
    if not isinstance(title, str | Real | PathLike | None):
        raise wrong_type("title", title, "text")
    loader = PackageLoader(__package__, ".")
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["breakable"] = _breakable
    borders = None if boundaries is None else load_boundaries(boundaries)
    study = Study(results, baseline, outcomes)
    if study.timeline:
        standing = Standing(study) if len(study.options) > 1 else None
        return environment.get_template("forecast/page.html").render(
            title=title or f"Outbreak forecast as of {study.timeline.name(0, with_year=True)}",
            first=Lead.of(study, standing, borders),
            sections=forecast_sections(study, standing),
        )
    conditions = Conditions(study)
    standing = Standing(study, conditions.favoured) if len(study.options) > 1 else None
    first = FirstPage.of(study, standing, conditions)
    return environment.get_template("page.html").render(
        title=title or "Outbreak simulation report",
        first=first,
        is_a_comparison=standing is not None,
        sections=sections(study, standing, conditions, first, borders),
    )
