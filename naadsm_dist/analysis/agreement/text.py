"""Put a comparison with another program into words and tables."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from naadsm_dist.analysis.agreement.samples import DAY
from naadsm_dist.analysis.agreement.shuffling import LEVEL
from naadsm_dist.analysis.agreement.table import Agreement
from naadsm_dist.analysis.agreement.verdicts import (
    CONSTANT,
    DIFFERS,
    EMPTY,
    INFECTIONS,
    LEFT_OUT,
    NOT_FOUND,
    PER_INFECTION,
)
from naadsm_dist.analysis.text_tables import Table
from naadsm_dist.analysis.wording import printable, rounded
from naadsm_dist.analysis.words.shares import percent
from naadsm_dist.errors import some_of

_MAIN = (
    DAY,
    "firstDetection",
    *INFECTIONS,
    "detcUAll",
    "detcU",
    "descUAll",
    "descU",
    "vaccUAll",
    "vaccU",
    "costsTotal",
)
_MOST_SHOWN = 15
_FEWEST_MAIN = 3
_WEAK = 0.5  # a comparison that could miss this share of the outbreak's size gets a caution


def _share(part: float, whole: float, *, signed: bool = False) -> str:
    """Write one number as a percentage of another, or nothing if that has no meaning."""
    if not whole > 0 or math.isnan(part):
        return ""
    share = part / whole
    return f"{share:{'+' if signed else ''}z,.{1 if abs(share) < 0.1 else 0}%}"


def _outputs(count: int) -> str:
    return "1 output" if count == 1 else f"{count:,} outputs"


def _means(row: dict[str, Any]) -> list[str]:
    change = _share(row["difference"], row["their_mean"], signed=True)
    return [rounded(row["their_mean"]), rounded(row["our_mean"]), change]


def _how_it_differs(row: dict[str, Any]) -> str:
    """Name the measure in which an output differs most, with its figures if the means do not show it."""
    if row["reason"] == EMPTY:
        return f"{EMPTY}: {percent(row['their_empty'])}, ours {percent(row['our_empty'])}"
    if row["reason"] == PER_INFECTION:
        return f"{PER_INFECTION}: {rounded(row['their_per_infection'])}, ours {rounded(row['our_per_infection'])}"
    return row["reason"]


def _differences(found: Agreement) -> Table:
    """Tabulate the outputs that differ, the main ones first."""
    rows = sorted(found.rows(DIFFERS).to_dict("records"), key=lambda row: (row["output"] not in _MAIN, row["p_value"]))
    cells = [[row["output"], _how_it_differs(row), *_means(row)] for row in rows[:_MOST_SHOWN]]
    more = [f"{len(rows) - _MOST_SHOWN:,} more differ."] if len(rows) > _MOST_SHOWN else []
    header = ["Output", "Differs most in", f"{found.program}'s mean", "Our mean", "Difference"]
    return Table("Outputs that differ", [header], cells, 2, more)


def _main_outputs(found: Agreement) -> Table:
    """Tabulate the main outputs in which no difference was found, with the difference that could have been."""
    every = found.rows(NOT_FOUND).to_dict("records")
    rows = [row for row in every if row["output"] in _MAIN]
    if len(rows) < _FEWEST_MAIN and found.rows(DIFFERS).empty:
        rows += [row for row in every if row["output"] not in _MAIN][: 2 * _FEWEST_MAIN]
    cells = [
        [
            row["output"],
            *_means(row),
            _share(row["detectable"], row["their_mean"]),
            _share(row["detectable_per_infection"], row["their_per_infection"]),
        ]
        for row in rows
    ]
    header = ["Output", f"{found.program}'s mean", "Our mean", "Difference", "Detectable", "Per infection"]
    meaning = (
        "Detectable is the difference in the mean that this comparison would find about 4 times in 5. Per infection is "
        "the same for the count divided by the outbreak's size. A mean leaves out empty cells."
    )
    return Table("Main outputs in which no difference was found", [header], cells, 1, [meaning])


def tables(found: Agreement) -> list[Table]:
    """Give the tables of text that have any rows."""
    return [table for table in (_differences(found), _main_outputs(found)) if table.rows]


def conclusion(found: Agreement) -> str:
    """Say in one sentence whether the two programs differ."""
    differing, varying = len(found.rows(DIFFERS)), len(found.rows(DIFFERS, NOT_FOUND))
    between = f"between {found.program}'s {found.their_iterations:,} iterations and our {found.our_iterations:,}"
    if differing:
        return f"A difference was found in {differing:,} of {_outputs(varying)}, {between}."
    if not varying:
        return f"No output that was compared varies, and each is the same {between}."
    return f"No difference was found in {_outputs(varying)}, {between}."


def _limits(found: Agreement) -> Iterator[str]:
    """Say what the comparison could have missed, and what would let it see more."""
    rows = found.rows(NOT_FOUND)
    shares = (rows["detectable"] / rows["their_mean"].where(rows["their_mean"] > 0)).dropna()
    if rows.empty:
        return
    said = "Finding no difference does not prove that there is none."
    if len(shares):
        said += f" In a typical output, one of up to {_share(shares.median(), 1)} of the mean could well be missed."
    of_size = shares[rows["output"].isin(INFECTIONS)]
    if len(of_size) and of_size.iloc[0] > _WEAK:
        said += f" This comparison is weak: so could one of up to {_share(of_size.iloc[0], 1)} in the units infected."
    fewer = "ours" if found.our_iterations <= found.their_iterations else f"{found.program}'s"
    yield f"{said} More iterations would show smaller differences, and more of {fewer} would help most."


def _left_out(rows: pd.DataFrame) -> Iterator[str]:
    for reason, own in rows.groupby("reason", sort=False):
        yield printable(f"Left out: {some_of([name[:60] for name in own['output']], 8)} ({reason}).")


def remarks(found: Agreement) -> list[str]:
    """List what a reader needs besides the tables: the method, its limits and the columns that were left out."""
    said = [
        *found.remarks,
        f"Each iteration's last day is compared. Programs that agree fail this test {LEVEL:.0%} of the time.",
        *_limits(found),
    ]
    constant = len(found.rows(CONSTANT))
    if constant:
        said.append(f"Not counted, for having one value in every iteration of both programs: {_outputs(constant)}.")
    return [*said, *_left_out(found.rows(LEFT_OUT))]
