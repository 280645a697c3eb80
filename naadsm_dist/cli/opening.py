"""Open the store that a command names, and find in it the scenarios that its flags choose."""

import argparse
from typing import TYPE_CHECKING, Any

from naadsm_dist.errors import InputError, note, some_of

if TYPE_CHECKING:
    import xarray as xr


def _values(results: "xr.Dataset", texts: list[str], flag: str) -> dict[str, Any]:
    """Read the KEY=VALUE texts given with a flag, each value as its parameter's type."""
    from naadsm_dist.results.selection import typed_value

    pairs = [text.partition("=") for text in texts]
    bad = [key for key, equals, _ in pairs if not equals]
    if bad:
        raise InputError(f"{flag} {bad[0]}: expected KEY=VALUE, such as delay_days=3 or policy=baseline")
    if len({key for key, _, _ in pairs}) < len(pairs):
        raise InputError(f"{flag}: a key is given twice; expected one value for each")
    return {key: typed_value(results, key, text) for key, _, text in pairs}


def baseline_in(results: "xr.Dataset", args: argparse.Namespace) -> int | dict[str, Any] | None:
    """Read ``--baseline`` as a scenario's number or as values of parameters. None means that it was not given."""
    if not args.baseline:
        return None
    if len(args.baseline) == 1 and args.baseline[0].isdecimal():
        return int(args.baseline[0])
    return _values(results, args.baseline, "--baseline")


def difference_in(results: "xr.Dataset", args: argparse.Namespace) -> list[dict[str, Any]] | None:
    """Read ``--difference`` as the values that pick each of two options. None means that it was not given."""
    if args.difference is None:
        return None
    if len(args.difference) != 2:
        raise InputError("--difference: expected two policies with a comma between them, such as ring_cull,baseline")
    return [_values(results, [side if "=" in side else f"policy={side}"], "--difference") for side in args.difference]


def opened_results(args: argparse.Namespace, *, with_dask: bool = True) -> "xr.Dataset":
    """Open the store that the command names, and apply any ``--select``. Add a note if its run has not finished."""
    from naadsm_dist.results.selection import select
    from naadsm_dist.results.store.reading import open_store

    results = open_store(args.store, partial=args.partial, with_dask=with_dask)
    if not results.attrs["finished"]:
        sizes = results.sizes
        note(f"the run has not finished: this is {sizes['iteration']:,} iterations of {sizes['scenario']:,} scenarios")
    return select(results, _values(results, args.select, "--select")) if args.select else results


def chosen_scenarios(args: argparse.Namespace) -> "xr.Dataset":
    """Open the store, and keep the scenarios that ``--select`` and ``--scenario`` choose."""
    results = opened_results(args)
    if args.scenario is None:
        return results
    numbers = results["scenario"].values.tolist()
    if args.scenario not in numbers:
        raise InputError(f"--scenario: found {args.scenario}; expected one of {some_of(numbers)}")
    position = numbers.index(args.scenario)
    return results.isel(scenario=slice(position, position + 1))
