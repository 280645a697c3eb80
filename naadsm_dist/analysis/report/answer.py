"""Write the report's first lines: the answer, and what is traded for it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from naadsm_dist.analysis.report.conditions import Conditions
from naadsm_dist.analysis.report.standing import MOST_LISTED, UNRANKED, Relation, Standing
from naadsm_dist.analysis.report.study import Study
from naadsm_dist.analysis.words.numbers import capital, counted, joined
from naadsm_dist.scenario.merging import path_of

_MOST_CONTRASTS, _MOST_NAMED = 2, 3
_CANNOT = {
    Relation.CURRENCY: "the costs are in different currencies",
    Relation.CUT_SHORT: "outbreaks that were cut short could change the order",
    Relation.MISSING: "some outbreaks have no figure",
    Relation.TOO_FEW: "too few outbreaks were simulated",
}
# The sections of a scenario that nobody can choose, and the keys in them that a policy can set.
_ASSUMED = (
    *("disease", "index_case", "start", "kernel", "local_area", "introductions", "costs", "freedom"),
    *("direct_contact", "indirect_contact", "airborne_linear", "airborne_exponential", "airborne_inverse"),
    *("max_days", "rules", "stop_at_disease_end", "stop_at_first_detection"),
)
_CHOSEN = ("movement_multiplier", "day_multiplier")


@dataclass
class Answer:
    """The headline, and the sentences that follow it."""

    headline: str
    sentences: list[str]


def of_one_option(study: Study) -> Answer:
    """Say what an outbreak comes to, where there is nothing to compare."""
    rows = [(each, study.rows(each.key).iloc[0]) for each in study.quantities]
    rows = [(each, row) for each, row in rows if row["missing"] < row["iterations"]]
    if not rows:
        return Answer("No simulated outbreak has a figure for the chosen outcomes.", [])
    means = [each.with_name(row["mean"]) for each, row in rows]
    is_cut_short = any(row["censored"] for _, row in rows)
    start = "As far as it was simulated, an average" if is_cut_short else "An average"
    said = [f"It also means {joined(means[_MOST_NAMED:])}."] if means[_MOST_NAMED:] else []
    spread = [(each, row) for each, row in rows if not each.is_share]
    if spread and study.counts["iterations"][0] >= 20:
        middle, worst = ([each.with_name(row[column]) for each, row in spread] for column in ("p50", "p95"))
        said.append(f"Outbreaks vary. Taking each count alone, half come to no more than {joined(middle, 'or')}.")
        said.append(f"The worst one in twenty reach at least {joined(worst, 'or')}.")
    said.append("Only one option was simulated, so this does not show whether another would do better.")
    return Answer(f"{start} outbreak means {joined(means[:_MOST_NAMED])}.", said)


def _headline(study: Study, standing: Standing) -> str:
    """Name the best option, or say why none can be named."""
    remaining, count = standing.remaining, len(study.options)
    counts = "any count" if len(study.quantities) > 1 else study.main.name
    average = "on average " if study.design else ""
    among = {
        relations
        for rival in remaining
        if rival in standing.relations
        for relations in (standing.relations[rival][option] for option in remaining if option != rival)
    }
    found = {relation for relations in among for relation in relations}
    if len(remaining) == 1:
        best = study.called(*remaining)
        if not standing.behind:
            return f"{best} is the best of these options: {average}no other does better on {counts}."
        is_unrivalled = not any(Relation.LOWER in each for each in standing.relations[remaining[0]])
        why = f": no other option is clearly better on {counts}" if is_unrivalled else ""
        return f"{best} comes out ahead {average}".strip() + f"{why}."
    if found == {Relation.EQUAL}:
        if len(remaining) == count:
            return "The options gave the same results on every count."
        return f"{study.called(*remaining)} come out ahead, with the same results."
    choice = f"the choice is between {study.called(*remaining)}"
    if len(remaining) == count or len(remaining) > _MOST_NAMED:
        choice = f"{len(remaining):,} of the {count:,} remain in the running"
    if any({Relation.LOWER, Relation.HIGHER} <= set(relations) for relations in among):
        return "No option is best on every count" + (f": {choice}." if len(remaining) < count else ".")
    reason = next((words for relation, words in _CANNOT.items() if relation in found), "")
    if reason and len(remaining) == count:
        return f"No option can be named the best: {reason}."
    if len(remaining) == count:
        return "No option is clearly the best."
    return f"No option is clearly the best: {choice}."


def _some(study: Study, standing: Standing, options: list[int]) -> str:
    """Name some options if they are few and the page describes them, and otherwise count them."""
    if len(options) <= _MOST_NAMED and set(options) <= set(standing.listed):
        return study.called(*options)
    return counted(len(options), "other")


def _on_the_main_count(study: Study, standing: Standing) -> str:
    """Say which option is lowest on the main count, and which of the others cannot be told from it."""
    main, leader = study.main, standing.leader
    others = {option: standing.relations[leader][option][0] for option in standing.ranked if option != leader}
    for relation in UNRANKED:
        these = [option for option, own in others.items() if own == relation]
        if these:
            rivals = _some(study, standing, these)
            return f"On {main.name}, {study.called(leader)} cannot be ranked against {rivals}: {_CANNOT[relation]}."
    row = study.rows(main.key).iloc[leader]
    amount = f"{main.amount(row['mean'])} on average{', as far as simulated' if row['censored'] else ''}"
    if set(others.values()) == {Relation.EQUAL}:
        return f"Every option has the same {main.name}: {amount}."
    said = f"{study.called(leader)} has {main.lowest()}, {amount}"
    for relation, words in (
        (Relation.EQUAL, ", level with {}"),
        (Relation.CLOSE, "; the gap to {} is too close to tell"),
        (Relation.TOO_FEW, "; there are too few outbreaks to be sure of the gap to {}"),
    ):
        these = [option for option, own in others.items() if own == relation]
        if these:
            said += words.format(_some(study, standing, these))
    return said + "."


def _contrast(study: Study, standing: Standing, option: int, rival: int) -> str:
    """Say what choosing an option gains and loses against a rival. It is empty if no difference is clear."""
    parts: dict[Relation, list[str]] = {}
    relations, tables = standing.relations[rival][option], standing.tables[rival]
    for quantity, relation, table in zip(study.quantities, relations, tables, strict=True):
        is_clear = relation in (Relation.LOWER, Relation.HIGHER)
        words = quantity.change_in_full(table["difference"].iloc[option]) if is_clear else quantity.name
        parts.setdefault(relation, []).append(words)
    clear = [joined(parts.pop(relation)) for relation in (Relation.LOWER, Relation.HIGHER) if relation in parts]
    if not clear:
        return ""
    rest = [f" {capital(relation.value)}: {joined(names)}." for relation, names in parts.items()]
    return f"Against {study.called(rival)}, {study.called(option)} means {', but '.join(clear)}.{''.join(rest)}"


def _contrasts(study: Study, standing: Standing) -> list[str]:
    """Set the first of the remaining options against the baseline, and the next few against that one."""
    first = next(option for option in (*standing.remaining, study.baseline) if option in standing.tables)
    others = [option for option in standing.listed if option in standing.remaining and option != study.baseline]
    pairs = [(option, study.baseline if option == first else first) for option in others]
    return list(filter(None, (_contrast(study, standing, *pair) for pair in pairs)))[:_MOST_CONTRASTS]


def _groups(study: Study, losers: dict[int, int]) -> list[tuple[str, str, list[int]]]:
    """Gather options by the rival that they lose to. Give each group's subject with its verb, and the rival's name."""
    rivals = list(dict.fromkeys(losers.values()))
    if len(rivals) == 1 and len(losers) == len(study.options) - 1 > 2:
        return [("every other option is", study.called(*rivals), list(losers))]
    if len(rivals) > _MOST_CONTRASTS or len(study.options) > MOST_LISTED:
        subject = "1 option is" if len(losers) == 1 else f"{len(losers):,} options are each"
        return [(subject, study.called(*rivals) if len(rivals) == 1 else "another", list(losers))]
    groups = {rival: [option for option in losers if losers[option] == rival] for rival in rivals}
    return [
        (f"{study.called(*group, most=5)} {'is' if len(group) == 1 else 'are each'}", study.called(rival), group)
        for rival, group in groups.items()
    ]


def _set_aside(study: Study, standing: Standing) -> Iterator[str]:
    """Yield a sentence on the options that are beaten, and one on those that are behind."""
    counts = "every count" if len(study.quantities) > 1 else study.main.name
    start = "On average, " if study.design else ""
    said = []
    for subject, rival, group in _groups(study, standing.beaten):
        has_ties = any(Relation.EQUAL in standing.relations[standing.beaten[each]][each] for each in group)
        said.append(f"{subject} {'beaten or equalled' if has_ties else 'beaten'} on {counts} by {rival}")
    if standing.beaten:
        yield f"{start}{'; '.join(said)}."
    elif len(study.quantities) > 1:
        yield "No option is shown to be beaten on every count."
    said = []
    for subject, rival, group in _groups(study, standing.behind):
        worse = {standing.relations[standing.behind[each]][each] for each in group}
        names = {
            joined([each.name for each, own in zip(study.quantities, row, strict=True) if own == Relation.HIGHER])
            for row in worse
        }
        on = names.pop() if len(names) == 1 else "some counts"
        said.append(f"{subject} clearly worse than {rival} on {on}, with no clear gain on the rest")
    if standing.behind:
        yield f"{start}{'; '.join(said)}."


def _about_assumptions(study: Study, swept: Sequence[str]) -> str:
    """Warn if the options differ in something that nobody can choose, or else give ""."""
    assumed = [key for key in swept if path_of(key)[0] in _ASSUMED and not set(path_of(key)) & set(_CHOSEN)]
    if not assumed:
        return ""
    names = joined([study.words.of(key).name for key in assumed], most=2)
    return f"The options differ in what is assumed ({names}), so a lower figure need not mean a better policy."


def of_several_options(study: Study, standing: Standing, conditions: Conditions | None) -> Answer:
    """Say which options are worth choosing between, and what is traded among them."""
    on_main = _on_the_main_count(study, standing)
    is_ranked = not any(relations[0] in UNRANKED for relations in standing.relations[standing.leader])
    headline = (conditions.headline if conditions and is_ranked else "") or _headline(study, standing)
    said = [
        _about_assumptions(study, study.naming.swept),
        on_main,
        conditions.against_the_average if conditions else "",
        *_contrasts(study, standing),
        *_set_aside(study, standing),
    ]
    return Answer(capital(headline), [capital(each) for each in said if each])
