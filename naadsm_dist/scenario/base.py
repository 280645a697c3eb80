"""The parameters that the scenarios of all models share."""

from typing import Any, Literal

from pydantic import PrivateAttr

from naadsm_dist.scenario.fields import Frozen, Iterations, PositiveDays
from naadsm_dist.scenario.origin import Origin


class Scenario(Frozen):
    """The base class of each model's scenario, with the parameters that say how long and how often to simulate."""

    format: Literal[1] = 1
    """Version of the scenario format."""
    model: str = ""
    description: str = ""
    """Free text."""
    iterations: Iterations | None = None
    """How many iterations `naadsm-dist run` does when it is not told."""
    max_days: PositiveDays = 365
    """An iteration that has not ended by this day is cut off."""
    stop_at_disease_end: bool = False
    """End each iteration when the disease is gone, without finishing the control measures."""

    _origin: Origin = PrivateAttr(default_factory=Origin)

    def __repr__(self) -> str:
        """Say what the scenario is in a line or two: its model, its length, and the sections that it gives values."""
        sections = [
            name
            for name, field in type(self).model_fields.items()
            if isinstance(field.default, Frozen | dict | tuple) and getattr(self, name) != field.default
        ]
        rules = "" if self.variant[1] in (self.model, "specification") else f" with the rules {self.variant[1]}"
        stated = f", that sets {', '.join(sections)}" if sections else ""
        return f"<Scenario of the {self.model} model{rules}, for up to {self.max_days:,} days{stated}>"

    __str__ = __repr__

    @property
    def variant(self) -> tuple[str, str]:
        """The key that says whose rules are followed, and its value, such as ``("model", "mhaspread")``."""
        return "model", self.model

    def to_data(self) -> dict[str, Any]:
        """Give the parameters that were stated, as plain values in the shape of the YAML file."""
        return {"format": self.format, **self.model_dump(mode="json", exclude_unset=True)}


def origin_of(scenario: Scenario) -> Origin:
    """Give the record of the file, lines and overrides that a scenario's values came from."""
    return scenario._origin
