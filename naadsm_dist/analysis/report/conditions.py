"""Say under which conditions the answer changes, and what is most worth finding out."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from naadsm_dist.analysis.decision.sentences import Phrases, when_to_choose
from naadsm_dist.analysis.decision.table import Decision, decision_of
from naadsm_dist.analysis.report.grounds import needs_of
from naadsm_dist.analysis.report.study import Study
from naadsm_dist.analysis.words.numbers import capital, joined
from naadsm_dist.analysis.words.outcomes import Quantity
from naadsm_dist.analysis.words.parameters import Parameter
from naadsm_dist.analysis.words.shares import percent
from naadsm_dist.errors import InputError

_MOST_OPTIONS_FOR_EVERY_OUTCOME = 12  # with more, only the main outcome is analysed
_CANNOT_TELL = "This study cannot tell when the answer would change, or what is most worth finding out"


def _decision(study: Study, quantity: Quantity) -> Decision | None:
    """Analyse the decision on one outcome, or give None if the study allows none."""
    with suppress(InputError):  # there is no design or no choice, or the outcome lacks values or mixes currencies
        return decision_of(study.results, quantity.key)
    return None


def _about(share: float) -> str:
    """Write an estimated share of the conditions."""
    return f"about {percent(share)}" if 0.01 <= share <= 0.99 else percent(share)


def _most_often_best(decision: Decision) -> int:
    shares = [share.value for share in decision.answer.worth.shares]
    return shares.index(max(shares))


class Conditions:
    """The decision on a study's main outcome, in plain words. ``decision`` is None if the study allows none."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self.decision = _decision(study, study.main)
        self._rule = self.decision.answer.rule if self.decision else []
        self.favoured = list(dict.fromkeys(branch.option for branch in self._rule))

    @property
    def _is_leader_seldom_best(self) -> bool:
        """Whether the option with the lowest mean is best at a minority of the conditions, and not only by ties."""
        if not self.decision or not self.decision.answer.worth.gain.value:
            return False
        return self.decision.answer.worth.shares[self.decision.study.excesses.leader].value < 0.5

    @property
    def headline(self) -> str:
        """The report's headline if the best option changes with the conditions, and otherwise ""."""
        if not self.decision or not (self._rule or self._is_leader_seldom_best):
            return ""
        keys = dict.fromkeys(each.parameter for branch in self._rule for each in branch.conditions)
        on = joined([self._the(key) for key in keys], most=2) or "the conditions"
        verb = "depends" if self.decision.has_intervals else "seems to depend"
        return f"Which option has {self._study.main.lowest()} {verb} on {on}."

    @property
    def against_the_average(self) -> str:
        """A sentence that keeps the lowest mean from being taken for the usual winner, or "" if it is that."""
        if not self.decision or not (self._rule or self._is_leader_seldom_best):
            return ""
        study, shares = self._study, self.decision.answer.worth.shares
        leader, usual = self.decision.study.excesses.leader, _most_often_best(self.decision)
        own = _about(shares[leader].value)
        if not self._is_leader_seldom_best:
            return f"{study.called(leader)} is the lowest in {own} of the conditions tried."
        said = f"But {study.called(leader)} is the lowest in only {own} of the conditions tried"
        if usual == leader:
            return f"{said}, and no other option is lowest more often."
        return (
            f"{said}, and {study.called(usual)} in {_about(shares[usual].value)}. It leads on average because it gains "
            "more where it wins than it loses elsewhere."
        )

    def _the(self, key: str) -> str:
        """Give a parameter's plain name with its article, as in ``the delay before culling starts``."""
        name = self._study.words.of(key).name
        if name.startswith(("farms ", "animals ", "contacts ")):
            return f"the number of {name}"
        return name if name.startswith("a ") else f"the {name}"

    def _sampled(self, key: str) -> Parameter:
        """Give the words for a parameter, with a rounding that tells its sampled values apart."""
        return self._study.words.of(key).among(self._study.results[key].values)

    def _phrases(self, key: str) -> Phrases:
        """Give the plain name of a sampled parameter, and the ways to write its values with their unit."""
        parameter = self._sampled(key)
        return Phrases(
            name=self._the(key),
            one_of=lambda levels: joined([parameter.label(each) for each in levels], "or"),
            amount=partial(parameter.amount, is_rounded=True),
            between=partial(parameter.span, is_rounded=True),
        )

    def _the_rule(self, decision: Decision) -> str:
        """Put the rule in words. The option that would take the most words comes last, for all other cases."""
        study, rule = self._study, self._rule

        def reach(option: int) -> tuple[int, int]:
            own = [each for each in rule if each.option == option]
            return sum(len(each.conditions) for each in own), sum(each.points.sum() for each in own)

        *others, usual = sorted(self.favoured, key=reach)
        phrases = {each.parameter: self._phrases(each.parameter) for branch in rule for each in branch.conditions}
        said = [
            f"{capital(study.called(option))} has {study.main.lowest()} {when_to_choose(rule, option, phrases)}."
            for option in others
        ]
        said.append(f"Otherwise {study.called(usual)} has.")
        first = rule[0].conditions[0]
        switches = [each for each in decision.answer.switches if each.at.value == first.up_to]
        if len(rule) == 2 and switches and decision.has_intervals:
            span = self._sampled(first.parameter).span(switches[0].at.low, switches[0].at.high, is_rounded=True)
            said.append(f"The 95% interval of that turning point is {span}.")
        return " ".join(said)

    def _without_a_rule(self, decision: Decision) -> str:
        """Say how often the leader is the best, where no short rule says when another is."""
        study, leader, worth = self._study, decision.study.excesses.leader, decision.answer.worth
        if not worth.gain.value:
            return (
                f"No conditions were found in which another option beats {study.called(leader)} on {study.main.name}."
            )
        return (
            f"{study.called(leader)} has {study.main.lowest()} in {_about(worth.shares[leader].value)} of the "
            "conditions tried. No short rule was found for the rest."
        )

    def _worth_knowing(self, decision: Decision) -> str:
        """Say which condition is most worth finding out, and what that would save."""
        main, answer = self._study.main, decision.answer
        key = max(answer.partial, key=lambda each: answer.partial[each].value, default="")
        if not key:
            return "The study is too small to say what is most worth finding out."
        gain = answer.partial[key]
        if not gain.value:
            said = "No single condition is shown to be worth finding out before choosing."
            if decision.has_intervals and answer.worth.gain.high:
                said += f" Knowing them all would save at most {main.with_name(answer.worth.gain.high)} on average."
            return said
        sure = f" (95% interval {main.figure(gain.low)} to {main.figure(gain.high)})" if decision.has_intervals else ""
        start = "Most" if decision.has_intervals and gain.low else "Perhaps most"
        return (
            f"{start} worth finding out: {self._the(key)}. Knowing it before choosing would save "
            f"{main.with_name(gain.value)} on average{sure}."
        )

    def _elsewhere(self, decision: Decision) -> str:
        """Say if the main outcome's usual winner is surely not another's. Its rival is named only if that is sure."""
        study, usual = self._study, _most_often_best(decision)
        if len(study.quantities) == 1:
            return ""
        if len(study.options) > _MOST_OPTIONS_FOR_EVERY_OUTCOME:
            return f"That is for {study.main.name} alone; the other counts may point elsewhere."
        claims: dict[str, list[str]] = {}
        for quantity in study.quantities[1:]:
            other = _decision(study, quantity)
            if not other or not other.has_intervals or not other.answer.worth.regrets[usual].low:
                continue
            shares, best = other.answer.worth.shares, _most_often_best(other)
            if best != usual and shares[best].low > 0.5:
                claims.setdefault(f"{study.called(best)} is usually", []).append(quantity.name)
            elif best != usual and shares[usual].high < 0.5:
                claims.setdefault(f"{study.called(usual)} is usually not", []).append(quantity.name)
        parts = [f"{claim} the lowest on {joined(names)}" for claim, names in claims.items()]
        return f"Other counts point elsewhere: {'; '.join(parts)}." if parts else ""

    def _limits(self, decision: Decision) -> Iterator[str]:
        if decision.study.is_censored:
            yield "Outbreaks that were cut short flatter an option that lets them run on, and could change this."
        if not decision.has_intervals:
            yield f"The study is too small to be sure of this. {needs_of(self._study, decision.study.counts)}"

    def _why_none(self) -> str:
        """Say why the study allows no decision to be analysed."""
        study = self._study
        if study.design and len(study.options) == 1:
            return (
                "There is only one option, so there is no choice to change. The details show what drives the results."
            )
        if study.design:
            return f"{_CANNOT_TELL}, since the options cannot be compared on {study.main.name} in each condition."
        if study.naming.swept:
            return f"{_CANNOT_TELL}: each value that was tried counts as an option, and nothing else was varied."
        return f"{_CANNOT_TELL}: no assumption was varied."

    def sentences(self) -> list[str]:
        """List the first page's sentences on the conditions."""
        decision = self.decision
        if not decision:
            return [self._why_none()]
        if not decision.study.excesses.can_have_curves:
            return [f"{_CANNOT_TELL}: too few conditions were tried. {needs_of(self._study, decision.study.counts)}"]
        when = self._the_rule(decision) if self._rule else self._without_a_rule(decision)
        said = [when, self._worth_knowing(decision), self._elsewhere(decision), " ".join(self._limits(decision))]
        return list(filter(None, said))
