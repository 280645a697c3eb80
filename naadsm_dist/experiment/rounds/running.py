"""Add rounds of iterations to a store until the rule stops it.

Each round is written in a folder inside the store, with links to the earlier blocks, and is moved in when it is whole.
The store stays unfinished throughout, so nobody takes the results of an early round for the answer.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from naadsm_dist.experiment.config.settings import Settings
from naadsm_dist.experiment.rounds.growing import BlockPlans, grown
from naadsm_dist.experiment.rounds.rule import GoOn, Rule
from naadsm_dist.experiment.run.costs import Cost
from naadsm_dist.experiment.run.finishing import require_whole
from naadsm_dist.experiment.run.holding import succeeding
from naadsm_dist.results.precision import Goal, Precision, Stop, percent, with_precision
from naadsm_dist.results.store.audit import Audit, audit
from naadsm_dist.results.store.format import require_store
from naadsm_dist.results.store.lease import Handover
from naadsm_dist.results.store.metadata import Metadata
from naadsm_dist.results.store.outbox import Outbox
from naadsm_dist.results.store.reading import open_results
from naadsm_dist.results.store.receipts import Check, Receipts
from naadsm_dist.results.store.upkeep import successors
from naadsm_dist.results.store.upkeep.carrying import Carrier
from naadsm_dist.results.store.upkeep.strays import remove_strays


@dataclass
class Rounds:
    """The rounds of one run, whose driver holds the lease on the store."""

    outbox: Outbox
    goal: Goal
    settings: Settings  # for the plan of blocks
    cost: Cost | None  # likewise, if the run has had a pilot
    dispatch: Callable[[Outbox, Audit], dict[int, str]]  # runs what a folder lacks, and gives the scenarios given up
    say: Callable[[str], None]

    @cached_property
    def _plans(self) -> BlockPlans:
        return BlockPlans(self.outbox.store, self.settings, self.cost, self.say)

    def run(self, metadata: Metadata) -> Metadata:
        """Take a store whose blocks are all done through its rounds. Give its metadata, with the record of its stop."""
        rule = Rule(self.goal)
        while True:
            with warnings.catch_warnings():  # xarray adds a filter as it opens a store
                results = open_results(self.outbox.store, partial=True)
            decision = rule.decide(results.drop_dims(list(metadata.tiling.rows)))
            if isinstance(decision, Stop):
                record = Precision(goal=self.goal, stop=decision)
                return replace(metadata, attributes=with_precision(metadata.attributes, record))
            self._announce(metadata.tiling.iterations, decision)
            metadata = self._round(metadata, decision.iterations)

    def _announce(self, done: int, decision: GoOn) -> None:
        standing = "not yet sure" if decision.reached is None else percent(decision.reached)
        self.say(f"After {done:,} iterations the precision is {standing}. Going on to {decision.iterations:,}")

    def _round(self, metadata: Metadata, iterations: int) -> Metadata:
        """Bring the store to this many iterations, keeping the work of any stopped round, and give its metadata."""
        store = self.outbox.store
        folder = successors.round_of(store, iterations)
        stopped = {each: Receipts.of(each, require_store(each)) for each in successors.rounds(store)}
        if folder in stopped:
            new = grown(metadata, stopped.pop(folder).tiling)
        else:
            new = grown(metadata, self._plans.tiling(metadata.tiling, iterations))
        with succeeding(store, folder, Handover()) as outbox:
            receipts = new.receipts(outbox.store)
            remove_strays(receipts, new.arrays)
            new.open(outbox)
            for earlier in (metadata.receipts(store), *stopped.values()):
                Carrier(earlier, new, outbox).carry()
            for other in stopped:  # they were for another goal
                successors.discard(other, store)
            found = audit(receipts, Check.CONTENTS)
            lost = {} if found.is_whole else self.dispatch(outbox, found)
            require_whole(outbox, new, lost, self.say)
        return new
