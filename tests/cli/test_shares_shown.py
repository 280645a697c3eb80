"""A share that the terminal prints reads 0% or 100% only if it is exactly that."""

from dataclasses import replace

import numpy as np
import pytest

from naadsm_dist.cli import headline, status
from naadsm_dist.results.store.format import open_root
from naadsm_dist.results.store.receipts import Check
from naadsm_dist.results.store.status import status_of

CASES = [(0, "0%"), (4, "<1%"), (500, "50%"), (996, ">99%"), (1000, "100%")]  # of a thousand


@pytest.mark.parametrize(("count", "text"), CASES)
def test_the_share_that_was_cut_off(count, text, policies, capsys):
    root = open_root(policies)
    scenarios = root["cut_off"].shape[0]
    labels, cut_off = {"number": np.arange(scenarios)}, np.full(scenarios, count / 1000)
    headline._print_options(root, {"Length": "last_day"}, np.arange(scenarios)[:, None], labels, cut_off)
    assert capsys.readouterr().out.splitlines()[-1].split()[2] == text


@pytest.mark.parametrize(("count", "text"), CASES)
def test_the_share_of_a_run_that_is_done(count, text, policies, capsys):
    status._print_text(policies, replace(status_of(policies, Check.SIZES), iterations=1000, iterations_done=count))
    assert f"iterations done ({text})" in capsys.readouterr().out
