"""Run the test cases that were published with NAADSM, and list those that do not pass.

examples:
  python validation/run_cases.py NAADSM3_Archive
  python validation/run_cases.py NAADSM3_Archive/c_engine/models/test --only zones

The exit status is 0 if every case passed, 1 if any failed or could not be run, and 2 if none was found.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from case_files import IN_A_CLONE, Case, Unreadable, cases_in
from case_judging import MalformedCaseError, fault_of

import naadsm_dist as nd

PASSED, FAILED, NOT_RUN = "passed", "FAILED", "NOT RUN"


def verdict_on(case: Case | Unreadable) -> tuple[str, str]:
    """Run a case if it can be run, and give its verdict with the reason."""
    if isinstance(case, Unreadable):
        return NOT_RUN, case.reason
    try:
        fault = fault_of(case)
    except (nd.InputError, MalformedCaseError) as error:
        return NOT_RUN, "; ".join(str(error).splitlines())
    except Exception as error:  # a crash is this case's failure, and the others are still to be run
        return FAILED, f"crashed with {error!r}"
    return (FAILED, fault) if fault else (PASSED, "")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the cases that the command line names, and give the exit status."""
    summary, _, examples = __doc__.partition("\n\n")
    parser = argparse.ArgumentParser(
        description=summary, epilog=examples, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, help=f"a clone of NAADSM's archive, or its folder {IN_A_CLONE}")
    parser.add_argument("--only", default="", metavar="TEXT", help="only the cases with this in their names")
    args = parser.parse_args(arguments)

    found = list(cases_in(args.folder))
    if not found:
        parser.error(f"{args.folder}: has no cases; expected folders with an all.xml, there or in {IN_A_CLONE}")
    # A list that cannot be read may hold cases that were asked for.
    chosen = [case for case in found if args.only in case.name or case.name.endswith((".xml", ".json"))]
    if not chosen:
        parser.error(f"--only: none of the {len(found)} cases has {args.only!r} in its name")

    verdicts: Counter[str] = Counter()
    for case in chosen:
        verdict, reason = verdict_on(case)
        verdicts[verdict] += 1
        if verdict != PASSED:
            print(f"{verdict} {case.name}: {reason}", flush=True)
    stochastic = sum(isinstance(case, Case) and case.is_stochastic for case in chosen)
    print(
        f"{len(chosen)} cases, {stochastic} of them stochastic: {verdicts[PASSED]} passed, "
        f"{verdicts[FAILED]} failed, {verdicts[NOT_RUN]} could not be run"
    )
    if len(chosen) < len(found):
        print(f"--only left out {len(found) - len(chosen)} more")
    return 0 if verdicts[PASSED] == len(chosen) else 1


if __name__ == "__main__":
    sys.exit(main())
