"""A NAADSM scenario file: its modules, the types and zones they apply to, and the problems met."""

import re
from collections.abc import Collection, Iterator, Mapping
from itertools import product
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from naadsm_dist.errors import suggest
from naadsm_dist.formats.factoring import OTHERS
from naadsm_dist.formats.files.text import TextFile
from naadsm_dist.formats.files.xml import Element
from naadsm_dist.formats.naadsm_xml.values import BadElementError, Reader, Values
from naadsm_dist.names import key_of
from naadsm_dist.scenario.messages import explain
from naadsm_dist.scenario.origin import Origin
from naadsm_dist.scenario.validation import require_few_types

Place = TypeVar("Place")
Children = Mapping[str, tuple[str, Reader]]  # by tag: the native key, and how to read the element

_TYPE_ATTRIBUTES = ("production-type", "from-production-type", "to-production-type")
_IGNORED_ATTRIBUTES = ("production-type-id", "from-production-type-id", "to-production-type-id", "zone-id", "version")
_PAIR_MODULES = (
    "contact-spread",
    "airborne-spread",
    "airborne-spread-exponential",
    "local-area-spread",
    "ring-destruction",
    "ring-vaccination",
)
_UNTYPED_MODULES = ("zone", "quarantine", "resources-and-implementation-of-controls")


class Document(Values):
    """A NAADSM scenario file as it is being read, with the problems met so far.

    A module is a child of ``<models>``. ``types`` lists the keys of the production types that the modules name, after
    ``OTHERS`` if the file may apply to further types.
    """

    def __init__(self, file: TextFile, modules: list[Element]) -> None:
        super().__init__(file.name)
        self.origin = Origin(file.name, file.sha256)
        self.problems: list[tuple[int, str]] = []
        self.known_modules: set[str] = set()
        self._modules = modules
        self.labels: dict[str, str] = {}  # the production types' labels, by key
        for module, attribute in product(modules, _TYPE_ATTRIBUTES):
            for label in self._names(module, attribute):
                self.labels.setdefault(key_of(label), label)
                self.origin.type_mentions.setdefault(key_of(label), (module.line, label))
        require_few_types(self.labels, self.origin)
        self.names_every_type = bool(self.labels) and not any(map(self._applies_to_any_type, modules))
        self.types = [*self.labels] if self.names_every_type else [OTHERS, *self.labels]

    def complain(self, element: Element, problem: str) -> None:
        """Record a problem with an element, and carry on reading."""
        self.problems.append((element.line, f"<{element.tag}>: {problem}"))

    def _names(self, module: Element, attribute: str) -> list[str]:
        """Split an attribute that lists names.

        NAADSM's lists have no spaces, so a comma with one after it is part of a name.
        """
        text = module.attributes.get(attribute)
        if not text:
            return []
        names = re.split(r",(?! )", text)
        if any(name != name.strip() or not name for name in names):
            found = f"{attribute}={text!r}"
            self.complain(module, f"found {found}; expected names without spaces around the commas, as NAADSM does")
        elif ", " in text:
            self.remark(module, f"a comma with a space after it is read as part of the name in {text!r}")
        return [name.strip() for name in names if name.strip()]

    def _applies_to_any_type(self, module: Element) -> bool:
        """Say whether a module leaves out a list of production types, and so applies to all of them."""
        kind = module.tag.removesuffix("-model")
        given = {name for name, value in module.attributes.items() if value}
        only_outputs = kind == "economic" and all(child.tag == "output" for child in module.children)
        if kind == module.tag or kind in _UNTYPED_MODULES or only_outputs:
            return False
        if kind not in _PAIR_MODULES:
            return "production-type" not in given
        has_recipient = "zone" in module.attributes or bool(given & {"production-type", "to-production-type"})
        return not (has_recipient and "from-production-type" in given)

    def modules(self, *tags: str, attributes: Collection[str] = ("production-type",)) -> list[Element]:
        """List the modules with these tags, in file order, and record the tags as known.

        An attribute that is not in ``attributes`` is refused, since a misspelt one would widen a module to every
        type.
        """
        self.known_modules.update(tags)
        found = [module for module in self._modules if module.tag in tags]
        for module in found:
            for name in module.attributes:
                if (
                    name not in attributes
                    and name not in _IGNORED_ATTRIBUTES
                    and not name.startswith(("xmlns", "xsi:"))
                ):
                    self.complain(module, f"unknown attribute {name}; {suggest(name, attributes) or 'expected none'}")
        return found

    def types_of(self, module: Element, attribute: str = "production-type") -> list[str]:
        """List the keys of the production types that a module's attribute names, or all types if it names none."""
        return list(dict.fromkeys(map(key_of, self._names(module, attribute)))) or self.types

    def pairs_of(self, module: Element) -> Iterator[tuple[str, str]]:
        """Give each pair of source and recipient types that a module applies to."""
        recipients = "production-type" if "production-type" in module.attributes else "to-production-type"
        return product(self.types_of(module, "from-production-type"), self.types_of(module, recipients))

    def all_pairs(self) -> Iterator[tuple[str, str]]:
        """Give every pair of source and recipient types."""
        return product(self.types, self.types)

    def zones_of(self, module: Element, zones: Mapping[str, str]) -> list[str]:
        """List the keys of the zones that a module names, or all if it names none. ``zones`` has the labels by key."""
        whole = module.attributes.get("zone", "")
        names = [whole] if whole in zones.values() else self._names(module, "zone")
        for name in names:
            if key_of(name) not in zones:
                self.complain(module, f"no zone is called {name!r}; {suggest(name, zones.values()) or 'expected none'}")
        return [key_of(name) for name in names if key_of(name) in zones] if names else list(zones)

    def choice(self, module: Element, attribute: str, choices: tuple[str, str]) -> str:
        """Read an attribute that must be one of two words. If it is neither, complain and give the first."""
        found = module.attributes.get(attribute)
        if found in choices:
            return found
        self.complain(module, f"found {attribute}={found or ''!r}; expected {' or '.join(choices)}")
        return choices[0]

    def contact_type(self, module: Element) -> str:
        """Read whether a module is about ``direct`` or ``indirect`` contact."""
        return self.choice(module, "contact-type", ("direct", "indirect"))

    def route(self, module: Element) -> str:
        """Read a module's trace route, such as ``direct_out``."""
        return f"{self.contact_type(module)}_{self.choice(module, 'direction', ('out', 'in'))}"

    def child(self, module: Element, tag: str, reader: Reader) -> Any:
        """Read one child whose value is not a key of the scenario. Gives None if it is absent or at fault."""
        element = module.first(tag)
        try:
            return reader(element) if element else None
        except BadElementError as error:
            self.problems.append((error.line, str(error)))
        return None

    def read(
        self,
        module: Element,
        model: type[BaseModel],
        children: Children,
        *,
        defaults: Mapping[str, Any] | None = None,
        required: Collection[str] = (),
        ignored: Collection[str] = (),
    ) -> dict[str, Any]:
        """Read a module's children, and give the valid values by native key, laid over NAADSM's ``defaults``.

        ``children`` says how each tag is read, and ``model`` checks the values. ``required`` and ``ignored`` list
        tags. Any other child, or a value at fault, is recorded as a problem.
        """
        values: dict[str, Any] = {}
        sources: dict[str, Element] = {}
        for child in module.children:
            if child.tag in ignored:
                continue
            if child.tag not in children:
                advice = suggest(child.tag, children) or "expected none"
                self.complain(child, f"unknown element in <{module.tag}>; {advice}")
                continue
            key, reader = children[child.tag]
            if child is not module.first(child.tag):
                self.remark(child, "is repeated; as in NAADSM, the first one counts")
            elif key in sources:
                self.complain(child, f"gives the same value as <{sources[key].tag}>; expected one of the two")
            else:
                try:
                    values[key] = reader(child)
                    sources[key] = child
                except BadElementError as error:
                    self.problems.append((error.line, str(error)))
        for tag in required:
            if not module.first(tag):
                self.complain(module, f"expected <{tag}> in it")
        try:
            values = model.model_validate(values).model_dump(mode="json", exclude_unset=True)
        except ValidationError as failure:
            for (faulty, *rest), problem in explain(failure, model):
                part = "".join(f"{name}: " for name in rest if isinstance(name, str) and name != "points")
                self.complain(sources.get(str(faulty), module), part + problem)
                values.pop(str(faulty), None)
        return {**(defaults or {}), **values}


def add_to_layers(layers: list[dict[Place, Any]], place: Place, cell: Any) -> None:
    """Put a cell in the first layer that has none at this place, adding a layer if need be.

    This is for modules that all act when they are repeated.
    """
    for layer in layers:
        if place not in layer:
            layer[place] = cell
            return
    layers.append({place: cell})
