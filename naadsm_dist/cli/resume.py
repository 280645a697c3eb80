"""Finish a stopped run, or repair a damaged store. It needs nothing but the store.

examples:
  naadsm-dist resume out.zarr
  naadsm-dist resume out.zarr cluster=local cluster.workers=4
  naadsm-dist resume out.zarr cluster.walltime=08:00:00

It uses the cluster that you last ran the store on. Only the keys of `cluster` can be changed here;
to add iterations or points, give `run` or `forecast` the larger study.
"""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from naadsm_dist.cli.stopping import stopping_in_order
from naadsm_dist.errors import InputError, note
from naadsm_dist.paths import expanded

if TYPE_CHECKING:
    from naadsm_dist.experiment.config.clusters import ClusterSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments of ``naadsm-dist resume``."""
    parser.add_argument("store", type=expanded, metavar="STORE", help="the output.path of a run")
    parser.add_argument("overrides", nargs="*", metavar="cluster=...", help="where to run, as for `run`")
    parser.add_argument("-cd", "--config-dir", type=Path, metavar="FOLDER", help="your own configs of clusters")


def _cluster(args: argparse.Namespace, name: str) -> "ClusterSettings":
    """Give the cluster that the arguments choose, or else the remembered one of this name with their changes."""
    from naadsm_dist.experiment.config.clusters import Existing, Local
    from naadsm_dist.experiment.config.request import read_request
    from naadsm_dist.experiment.run.remembered_clusters import recall

    keys = [override.partition("=")[0].lstrip("+") for override in args.overrides]
    others = [text for key, text in zip(keys, args.overrides, strict=True) if key.partition(".")[0] != "cluster"]
    if others:
        advice = "expected only cluster or cluster.KEY; to add iterations or points, give `run` the larger study"
        raise InputError(*(f"{text}: a store's study cannot be changed here; {advice}" for text in others))
    if "cluster" in keys:
        return read_request(args.overrides, config_dir=args.config_dir).settings.cluster
    cluster = recall(name)
    if not cluster and not name.startswith("local"):
        note("the store was last run on a cluster that your files do not know, so it runs here; cluster= chooses one")
    cluster = cluster or Local()
    if not keys:
        return cluster
    needed = [f"cluster.address={cluster.address}"] if isinstance(cluster, Existing) else []
    stated = [f"cluster={cluster.kind}", *(each for each in needed if "cluster.address" not in keys), *args.overrides]
    changed = read_request(stated).settings.cluster
    if changed.kind != cluster.kind:
        return changed
    fields = {key.split(".")[1] for key in keys}
    return cluster.model_copy(update={field: getattr(changed, field) for field in fields})


@stopping_in_order()
def execute(args: argparse.Namespace) -> None:
    """Run what the store lacks, then print its main outcomes and what to try next."""
    from naadsm_dist.analysis.wording import printable
    from naadsm_dist.cli.ending import print_ending
    from naadsm_dist.experiment.display.progress import ProgressDisplay
    from naadsm_dist.experiment.display.submitted import print_submitted
    from naadsm_dist.experiment.forecast.unfinished import require_no_fit_alone
    from naadsm_dist.experiment.run.resuming import resume, resumption
    from naadsm_dist.results.store.upkeep.successors import kind_of

    require_no_fit_alone(args.store)
    found = resumption(args.store)
    cluster = _cluster(args, found.command.cluster if found.command else "")
    successor = f" (its {kind_of(found.folder)})" if found.is_successor else ""
    print(f"Store: {found.store}{successor}", file=sys.stderr)
    if found.command and found.command.text:
        print(f"Command: {printable(found.command.text)}", file=sys.stderr)
    with ProgressDisplay() as display:
        heirs = resume(found, cluster, display, args.typed)
    if heirs:
        print_submitted(found.store, heirs)
    else:
        print_ending(found.store)
