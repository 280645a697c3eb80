"""Name each option of a study, and say in plain words what it is."""

from collections import Counter
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
import xarray as xr
from pydantic import ValidationError

from naadsm_dist.analysis.options import Options, value_label
from naadsm_dist.analysis.report.invented import bundled_scenarios
from naadsm_dist.analysis.wording import printable
from naadsm_dist.analysis.words.changes import changes_between, measures_changed, measures_in
from naadsm_dist.analysis.words.numbers import capital, joined
from naadsm_dist.analysis.words.parameters import Parameters
from naadsm_dist.errors import InputError
from naadsm_dist.results.points import CHANGES, DESIGN_POINT, read_point, recorded_bases
from naadsm_dist.results.selection import sampled_names
from naadsm_dist.scenario.base import Scenario
from naadsm_dist.scenario.merging import normal_key
from naadsm_dist.scenario.variants import Variants

_LONGEST_NAME = 48  # options that differ in parameters are numbered if a name would be longer


def _sentence(text: str) -> str:
    """Put some text on one line, and end it with a full stop if it has no other mark."""
    text = " ".join(printable(text).split())
    return text + "." if text[-1:].isalnum() or text.endswith((")", "%", "°")) else text


class Naming:
    """The names and descriptions of a study's options."""

    def __init__(self, results: xr.Dataset, options: Options, baseline: int, words: Parameters) -> None:
        self._baseline, self._words, self._sampled = baseline, words, sampled_names(results)
        self._bases = recorded_bases(results.attrs) if "scenario_json" in results.attrs else []
        texts = np.ravel(results[CHANGES])[options.positions[:, 0]].tolist() if CHANGES in results.coords else []
        self._points = [read_point(text) for text in texts] or [(0, {})] * len(options)
        labels = options.labels.drop(columns=["scenario", DESIGN_POINT], errors="ignore")
        self._labels: list[dict[str, Any]] = labels.to_dict("records") or [{}] * len(options)
        varied = [key for key in labels if labels[key].nunique(dropna=False) > 1]
        self.swept = [key for key in varied if words.knows(key) and key != "description"]
        self._configs = [key for key in varied if key not in self.swept]
        if len(options) == 1 and "policy" in labels:
            self._configs = ["policy"]
        self.scenario = cache(self._scenario)
        self.names = self._names()
        self._common = self._common_description()

    def _scenario(self, option: int) -> Scenario | None:
        """Give an option's scenario without the design's values, if it is whole so. None if it cannot be read."""
        base, changes = self._points[option]
        sampled = set(map(normal_key, self._sampled))
        fixed = {key: value for key, value in changes.items() if normal_key(key) not in sampled}
        for tried in (fixed, changes) if self._bases else ():
            with suppress(InputError, ValidationError):
                return Variants.of_data(self._bases[base]).scenario(tried)
        return None

    def _policy(self, option: int) -> str:
        """Give the names of an option's policy and of any other config that varies."""
        return ", ".join(value_label(self._labels[option][key]) for key in self._configs)

    def _swept_values(self, option: int) -> list[str]:
        """List an option's swept values that are single ones. A chart or a section is described by its changes."""
        found = [(self._words.of(key), self._labels[option][key]) for key in self.swept]
        return [
            f"{parameter.name}: {parameter.label(value)}"
            for parameter, value in found
            if not str(value).startswith(("[", "{"))
        ]

    def _names(self) -> list[str]:
        """Name each option by its policy and swept values, or by number. Sets ``are_numbered`` and ``_policies``."""
        every = range(len(self._labels))
        policies = [self._policy(option) for option in every]
        spaced = [capital(each.replace("_", " ")) if each.isidentifier() else each for each in policies]
        self._policies = spaced if len(set(spaced)) == len(set(policies)) else policies
        names = [
            capital(", ".join(filter(None, [self._policies[option], *self._swept_values(option)]))) for option in every
        ]
        if not self.swept:
            names = self._policies
        are_usable = len(set(names)) == len(names) and all(name.strip() for name in names)
        self.are_numbered = not are_usable or (bool(self.swept) and max(map(len, names)) > _LONGEST_NAME)
        return [f"Option {option + 1}" for option in every] if self.are_numbered else list(map(printable, names))

    def _description(self, option: int) -> str:
        base, changes = self._points[option]
        return str(changes.get("description", self._bases[base].get("description", ""))) if self._bases else ""

    def _common_description(self) -> str | None:
        """Find the description that is the scenario's, and no policy's own. None if that cannot be told.

        A policy's description takes the place of the scenario's in the record, so this is one that policies share.
        """
        by_policy = {self._policies[option]: self._description(option) for option in range(len(self.names))}
        counts = Counter(by_policy.values())
        known = ["", *(each.description for each in bundled_scenarios())]
        commonest, count = counts.most_common(1)[0]
        return next((text for text in known if text in counts), commonest if count > 1 or len(counts) == 1 else None)

    @property
    def about_scenario(self) -> str:
        """The description of the scenario that the options start from, which may be empty."""
        return self._common or ""

    def changes(self, option: int) -> list[str]:
        """List how an option differs from the baseline. For the baseline, these are its values in any sweep."""
        base, own = self.scenario(self._baseline), self.scenario(option)
        if option == self._baseline or base is None or own is None:
            return self._swept_values(option)
        return changes_between(base, own, self._words, self._sampled)

    def described(self, option: int, *, in_full: bool = False) -> str:
        """Say what an option is, by its own description or else its changes. ``in_full`` gives both."""
        own = "" if self._description(option) == self._common else self._description(option)
        is_enough = bool(own) and self._common is not None and not in_full
        swept = self._swept_values(option)
        is_in_a_grid = len(swept) == len(self.swept) > 1 and self._policy(option) == self._policy(self._baseline)
        if is_in_a_grid and option != self._baseline and not in_full:
            changes = [each for each in swept if each not in self._swept_values(self._baseline)]
        else:
            changes = swept if is_enough else self.changes(option)
        said = [own or (self._policies[option] if self.are_numbered else ""), capital("; ".join(changes))]
        scenario, base = self.scenario(option), self.scenario(self._baseline)
        if scenario and option == self._baseline and not is_enough:
            measures = measures_in(scenario, self._words)
            said.append(f"Uses {joined(measures)}" if measures else "Uses no culling, vaccination, tracing or zones")
        elif scenario and base and changes and not own and not changes[0].startswith(("with ", "without ")):
            said[1:1] = measures_changed(base, scenario, self._words)
        elif scenario and not changes and not is_enough and base:
            said.append("No setting differs from the baseline's")
        return " ".join(_sentence(each) for each in said if each) or "The results do not record what this is."
