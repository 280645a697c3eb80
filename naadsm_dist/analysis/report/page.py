"""Fill the report's template. Everything that goes into it is escaped."""

import json
import re

import xarray as xr
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from naadsm_dist.analysis.options import Baseline
from naadsm_dist.analysis.report.sections import sections


def _breakable(text: str) -> Markup:
    """A long key may go on to the next line after a dot or an underscore."""
    return Markup("<wbr>").join(re.split(r"(?<=[a-z][._])", text))


def report(results: xr.Dataset, *, baseline: Baseline = None, title: str | None = None) -> str:
    """One self-contained HTML page, to be saved as UTF-8. ``baseline`` is as for ``compare``."""
    loader = PackageLoader(__package__, ".")
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["breakable"] = _breakable
    filled = list(sections(results, baseline))
    return environment.get_template("page.html").render(
        title=title or "Outbreak simulation report",
        description=json.loads(results.attrs.get("scenario_json", "{}")).get("description"),
        unfinished=results.attrs.get("finished") is False,
        sections=filled,
    )
