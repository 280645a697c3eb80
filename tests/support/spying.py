"""Watch a run on a cluster in this process, and make it fail or stop at a known place."""

import json

from naadsm_dist.cli.main import main
from naadsm_dist.errors import RunError
from naadsm_dist.experiment.run import worker
from naadsm_dist.herd.engine import HerdEngine


class Spy:
    """Notes what the engine runs, as (delay_days, first iteration), and raises where it is told to."""

    def __init__(self, monkeypatch):
        self.reset()
        run, write = HerdEngine.run, worker._write_block

        def spying(engine, seed, first, count, *limit, **named):
            delay_days = engine._parameters.destruction_delay
            if self.fails(delay_days, first):
                raise ZeroDivisionError("on purpose")
            self.ran.append((delay_days, first))
            self._counts.append(count)
            return run(engine, seed, first, count, *limit, **named)

        def writing(tell, outbox, place, crashed):
            if self.stops(place):
                raise RunError("stopped on purpose")
            return write(tell, outbox, place, crashed)

        monkeypatch.setattr(HerdEngine, "run", spying)
        monkeypatch.setattr(worker, "_write_block", writing)

    @property
    def iterations(self):
        return sum(self._counts)

    def reset(self):
        self.ran, self._counts, self.fails, self.stops = [], [], lambda *_: False, lambda _: False


def status(store, capsys, *flags):
    capsys.readouterr()
    assert main(["status", str(store), "--format", "json", *flags]) == 0
    return json.loads(capsys.readouterr().out)
