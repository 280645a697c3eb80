"""Fill the report's template. Everything that goes into it is escaped."""

import json
import re
from numbers import Real
from os import PathLike

import xarray as xr
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from naadsm_dist.analysis.options import Baseline
from naadsm_dist.analysis.report.sections import sections
from naadsm_dist.errors import wrong_type


def _breakable(text: str) -> Markup:
    """Escape some text, and let a long key in it go on to the next line after a dot or an underscore."""
    return Markup("<wbr>").join(re.split(r"(?<=[a-z][._])", text))


def report(results: xr.Dataset, *, baseline: Baseline = None, title: str | None = None) -> str:
    """Write a report for a decision maker, as one HTML page that needs no network and runs no script.

    It has the summary, the comparison of policies, the sensitivity analysis, the plots, and where the results come
    from. Its risk map shows where farms are, so treat it as you would the herd list.

    Parameters
    ----------
    results
        The results of ``run``, ``simulate`` or ``open_results``.
    baseline
        The option that the others are compared with: a scenario's number or its values, as for ``compare``.
    title
        The page's title. By default it is "Outbreak simulation report".

    Returns
    -------
    str
        The whole page, to be saved as UTF-8.

    Raises
    ------
    InputError
        If ``baseline`` does not pick exactly one option.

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
    filled = list(sections(results, baseline))
    return environment.get_template("page.html").render(
        title=title or "Outbreak simulation report",
        description=json.loads(results.attrs.get("scenario_json", "{}")).get("description"),
        unfinished=not results.attrs.get("finished", True),
        sections=filled,
    )
