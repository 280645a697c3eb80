"""All that is stated about one source's scenario, with the interpolations that are the same at every point resolved."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from naadsm_dist.errors import InputError
from naadsm_dist.experiment.config.references import absolute, escaped, has_interpolation, texts_in, with_texts
from naadsm_dist.experiment.config.settings import Settings
from naadsm_dist.experiment.study.following import Following, varied_behind
from naadsm_dist.experiment.study.keys import part_at, parts_of
from naadsm_dist.experiment.study.outline import Resolve, Source, values_of
from naadsm_dist.formats.null_sections import switched_off
from naadsm_dist.names import key_of
from naadsm_dist.scenario.base import Scenario
from naadsm_dist.scenario.merging import Change, covers, flattened, in_order, is_section
from naadsm_dist.scenario.validation import Draft, salvage


def _by_settings(settings: Settings | None) -> Resolve:
    """Make a resolver for a source that was not composed by Hydra. OmegaConf is imported only if it is needed."""

    def resolve(key: str, text: str, scenario: Mapping[str, Any]) -> Any:
        from naadsm_dist.experiment.config.interpolation import Interpolation

        data = escaped(settings.model_dump(mode="json")) if settings else {}
        return Interpolation.of(data).value(key, text, scenario)

    return resolve


def _read_config(draft: Draft, resolve: Resolve) -> tuple[Draft, list[Change]]:
    """Split a scenario config into a draft of plain values, and the changes that its interpolations and nulls make.

    The draft has the values that the interpolations have before any override, so that it is whole by itself.
    """
    nulls = [key for key, value in draft.data.items() if value is None and is_section(draft.kind, [key])]
    data = {key: value for key, value in draft.data.items() if key not in nulls}
    changes: list[Change] = [(key, None) for key in nulls]
    pending = {key: value for key, value in data.items() if has_interpolation(value)}
    if pending:
        plain = {key: value for key, value in data.items() if key not in pending}
        following = Following(salvage(plain, draft.kind)[0], resolve)
        data |= {key: following.resolved(key, pending) for key in pending}
        for path, _ in texts_in(pending):
            # A list of values is replaced whole, and a list of tables key by key.
            end = max(at for at, part in enumerate(path) if not part.isdigit()) + 1
            value = with_texts(part_at(pending, list(map(key_of, path[:end]))), absolute, path[:end])
            changes.append((".".join(map(key_of, path[:end])), value))
    return replace(draft, data=data), changes


class Stated:
    """A source's draft and every change to it, in order. Those to the ``varied`` keys stand for each point's values."""

    def __init__(
        self,
        source: Source,
        changes: Sequence[Change],
        varied: Collection[str],
        settings: Settings | None = None,
        types: Sequence[str] | None = None,
    ) -> None:
        self._resolve, self._varied, self._types = source.resolve or _by_settings(settings), varied, types
        self.draft, stated = source.draft(), list[Change]()
        if source.is_config:
            self.draft, stated = _read_config(self.draft, self._resolve)
        stated += source.changes
        for key, value in changes:
            stated += [(key, value)] if key in varied else flattened([(key, values_of(value)[0])])
        self.changes = switched_off(self.draft, in_order(stated))
        for key in self._with_interpolations():
            later = list(self.changes)[list(self.changes).index(key) + 1 :]
            if any(covers(other, key) and other not in varied for other in later):
                del self.changes[key]  # what it refers to may be gone too
        self.followers = self._with_interpolations()
        self._at_points: Following | None = None
        self._as_text: dict[str, Any] = {}  # the resolved changes that have `${` as plain text, escaped again

    def _with_interpolations(self) -> list[str]:
        return [key for key, value in self.changes.items() if key not in self._varied and has_interpolation(value)]

    @cached_property
    def base(self) -> Scenario:
        """The scenario before the changes, less any faulty values."""
        return salvage(self.draft.data, self.draft.kind)[0]

    @cached_property
    def _following(self) -> Following:
        return Following(self.base, self._resolve, self._types)

    def resolved(self, but: Collection[str]) -> dict[str, Any]:
        """Give the changes with their interpolations resolved, except in the changes to the keys in ``but``."""
        fixed = {key: self._following.resolved(key, self.changes) for key in self.followers if key not in but}
        self._as_text = {key: escaped(value) for key, value in fixed.items() if has_interpolation(value)}
        return self.changes | fixed

    def value_of(self, key: str, referrer: str) -> Any:
        """Give the value of a key for a setting that refers to it, or raise ``InputError`` if it differs by point."""
        behind = varied_behind(key, self.changes, self._varied)
        if behind:
            said = f"refers to scenario.{key}, which differs between points, since scenario.{behind} is varied"
            raise InputError(f"{referrer}: {said}; expected a value that the whole study shares")
        try:
            return self._following.value_of(key, self.changes)
        except InputError as error:
            raise InputError(*(f"{referrer}: {problem}" for problem in error.problems)) from None

    def at_point(self, changes: Mapping[str, Any], followers: Sequence[str], base: Scenario) -> dict[str, Any]:
        """Resolve the ``followers`` among a point's changes to ``base``, which has all the other changes already."""
        if self._at_points is None:
            self._at_points = Following(base, self._resolve, self._types)
        if self._as_text:
            changes = {key: self._as_text.get(key, value) for key, value in changes.items()}
        if any(key not in changes for key in followers):  # a swept section has been split into its values
            roots = [parts_of(key) for key in followers]
            followers = [key for key in changes if any(parts_of(key)[: len(root)] == root for root in roots)]
        return {key: self._at_points.resolved(key, changes) for key in followers}
