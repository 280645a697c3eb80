"""Read all the arguments of a command, and check each against the config groups and against the others."""

from collections.abc import Sequence
from dataclasses import replace

from hydra.core.override_parser.types import Glob

from naadsm_dist.errors import InputError, note, suggest
from naadsm_dist.experiment.config.arguments import Argument, Removal, read_argument
from naadsm_dist.experiment.config.composing import Configs, quoted
from naadsm_dist.experiment.config.removing import require_value
from naadsm_dist.experiment.config.settings import Range
from naadsm_dist.experiment.study.outline import Several, is_parameter, values_of
from naadsm_dist.scenario.merging import flattened, normal_key


def _in_group(argument: Argument, choices: list[str]) -> Argument:
    """Check that an argument names configs that its group has, and expand a glob into their names."""
    key, value = argument.key, argument.value
    if isinstance(value, Removal):
        return argument
    if isinstance(value, Glob):
        value = Several(value.filter(choices))
        if not value.values:
            raise InputError(f"{argument}: matches no config; expected some of: {', '.join(choices)}")
    for choice in values_of(value):
        if str(choice) not in choices and choice is not None:
            instead = {"scenario": "scenario_file", "population": "population_file", "output": "output.path"}
            hint = f"For a file or folder, use {instead[key]}=" if key in instead else "For your own, use --config-dir"
            nearest = suggest(str(choice), choices)
            stop = "" if nearest.endswith("?") else "."
            raise InputError(f"{argument}: no such {key} config as {str(choice)!r}; {nearest}{stop} {hint}.")
    return replace(argument, value=value)


def _read(text: str, configs: Configs, *, multirun: bool) -> Argument:
    """Read one argument, and refuse several values or a range for a key that cannot vary."""
    argument = read_argument(text, multirun=multirun)
    choices = configs.choices(argument.key)
    if choices:
        argument = _in_group(argument, choices)
    if is_parameter(argument.key):
        starts_later = configs.base == "forecast" and isinstance(argument.value, Several)
        argument = replace(argument, key=normal_key(argument.key), starts_later=starts_later)
    may_vary = argument.key != "scenario.iterations" and (is_parameter(argument.key) or argument.key == "scenario_file")
    if isinstance(argument.value, Glob):
        raise InputError(f"{argument}: {argument.key} is not a config group; expected a list or a range")
    if isinstance(argument.value, Range) and argument.key.startswith("design.ranges."):
        return replace(argument, text=quoted(argument.text), value=argument.text)
    if isinstance(argument.value, Several | Range) and not (may_vary or choices):
        raise InputError(f"{argument}: a store has one {argument.key}; expected one value, or a run for each")
    return argument


def _single_values(argument: Argument) -> list[Argument]:
    """Split a scenario section that is typed as a mapping into its single values, so that only those change."""
    if not is_parameter(argument.key):
        return [argument]
    changes = flattened([(argument.key.removeprefix("scenario."), argument.value)])
    return [replace(argument, key=f"scenario.{key}", value=value) for key, value in changes]


def read_all(texts: Sequence[str], configs: Configs, problems: list[str], *, multirun: bool) -> list[Argument]:
    """Read the arguments that can be read, and add the faults of the others to ``problems``."""
    found = []
    for text in texts:
        try:
            found += _single_values(_read(text, configs, multirun=multirun))
        except InputError as error:
            problems += error.problems
    return found


def last_of_each(arguments: Sequence[Argument]) -> list[Argument]:
    """Keep only the last argument for each key."""
    last = {each.slot: at for at, each in enumerate(arguments)}
    return [each for at, each in enumerate(arguments) if at == last[each.slot]]


def with_removals_checked(arguments: Sequence[Argument]) -> list[Argument]:
    """Check each ``~key`` against the value that an earlier argument gives that key, since only the last is kept."""
    checked: list[Argument] = []
    for argument in arguments:
        earlier = [each for each in checked if each.key == argument.key]
        if isinstance(argument.value, Removal) and earlier:
            require_value(argument, earlier[-1].value)
            checked = [each for each in checked if each.key != argument.key]
            argument = Argument(argument.key, Removal(is_checked=True), "")
        checked.append(argument)
    return checked


def note_repeats(arguments: Sequence[Argument]) -> None:
    """Warn of each key that is given two different values."""
    arguments = [each for each in arguments if not isinstance(each.value, Removal)]
    last = {each.slot: each.value for each in arguments}
    for key in dict.fromkeys(each.key for each in arguments if each.value != last[each.slot]):
        note(f"{key} is given more than once, and only the last counts; for a sweep, give -m and one list")
