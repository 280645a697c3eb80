"""Choose the folds of the details. One that would be empty, or repeat the first page, is left out."""

from naadsm_dist.analysis.report.conditions import Conditions
from naadsm_dist.analysis.report.details import drivers, figures
from naadsm_dist.analysis.report.details.choice import choice
from naadsm_dist.analysis.report.details.course import Course
from naadsm_dist.analysis.report.details.provenance import options_table, provenance_tables
from naadsm_dist.analysis.report.first_page import FirstPage
from naadsm_dist.analysis.report.parts import Section
from naadsm_dist.analysis.report.standing import Standing
from naadsm_dist.analysis.report.study import Study
from naadsm_dist.analysis.text_tables import Table
from naadsm_dist.formats.boundaries import Boundaries

PROVENANCE = "Provenance: the files, settings and versions, for a specialist"


def _options(study: Study, listed: list[int], first: FirstPage) -> Section:
    """Describe the scenario and the listed options in full, if the first page does not."""
    about, order = study.naming.about_scenario, sorted(listed, key=lambda option: (option != study.baseline, option))
    section = Section("The options in full", [about] if about != first.scenario else [])
    lines = [[study.name(option), study.naming.described(option, in_full=True)] for option in order]
    if [text for _, text in lines] != [text for _, text in first.options]:
        section.tables.append(Table("", [["Option", "What it is, and how it differs from the baseline"]], lines, 2))
    return section


def _verdicts(study: Study, standing: Standing | None) -> list[Table]:
    """Tabulate the counts on which each listed option loses to its rival, unless the first page shows that."""
    losers = {**standing.behind, **standing.beaten} if standing else {}
    lines = [
        [study.name(option), study.name(rival), *(each.value for each in standing.relations[rival][option])]
        for option, rival in losers.items()
        if standing and option in standing.listed and rival != study.baseline
        if len(set(standing.relations[rival][option])) > 1
    ]
    header = ["Option", "Set against", *(each.heading for each in study.quantities)]
    return (
        [Table("Options that lose to an option other than the baseline", [header], lines, len(header))] if lines else []
    )


def _figures_in_full(study: Study, standing: Standing | None) -> Section:
    """Tabulate the outcomes that count, and on which of them each option loses to its rival."""
    section = figures.in_full(study, standing)
    section.tables += _verdicts(study, standing)
    return section


def _with_remarks_once(section: Section) -> Section:
    """Keep each remark only below the first of a section's tables that has it."""
    said: list[str] = []
    for table in section.tables:
        table.remarks = [remark for remark in table.remarks if remark not in said]
        said += table.remarks
    return section


def _provenance(study: Study, standing: Standing | None) -> Section:
    facts, *long = provenance_tables(study.results)
    keys = [options_table(study, standing.listed)] if standing else []
    return Section(PROVENANCE, tables=[facts, *keys], folded=long)


def forecast_sections(study: Study, standing: Standing | None) -> list[Section]:
    """Write the details of a forecast, in order."""
    assert study.timeline
    course = Course(study, standing.listed if standing else [0])
    every = [_figures_in_full(study, standing), course.costs(), course.causes(), course.response()]
    for section in filter(None, every):
        section.paragraphs.insert(0, f"Here an outbreak means only what happens in {study.timeline.period}.")
    return [_with_remarks_once(section) for section in (*every, _provenance(study, standing)) if section]


def sections(
    study: Study, standing: Standing | None, conditions: Conditions, first: FirstPage, boundaries: Boundaries | None
) -> list[Section]:
    """Write the details, in order. ``standing`` is None if there is only one option."""
    listed = standing.listed if standing else [0]
    course = Course(study, listed)
    every = [
        _options(study, listed, first),
        _figures_in_full(study, standing),
        choice(study, conditions.decision, listed),
        drivers.drivers(study),
        course.costs(),
        course.causes(),
        course.over_time(),
        course.response(),
        course.places(boundaries),
        figures.other_outcomes(study, listed),
        _provenance(study, standing),
    ]
    return [_with_remarks_once(section) for section in every if section]
