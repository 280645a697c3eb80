"""What must be said with a decision's figures, so that they are not taken for more than they are."""

from collections.abc import Iterator

from naadsm_dist.analysis.decision.study import Study
from naadsm_dist.analysis.decision.surface import FEWEST_FOR_A_CURVE
from naadsm_dist.analysis.options import TABLE
from naadsm_dist.analysis.words.shares import percent
from naadsm_dist.errors import some_of


def _about_censoring(study: Study) -> str:
    """Say how many of each option's iterations were stopped early, and how to settle them."""
    counts = study.counts
    shares = zip(counts["censored"] / counts["iterations"], study.names, strict=True)
    each = some_of([f"{percent(share)} with {name}" for share, name in sorted(shares, reverse=True)])
    advice = "Run it again with a larger scenario.max_days, and no earlier stop."
    if study.timeline:
        advice = "Forecast more days to see further."
    return (
        f"{counts['censored'].sum():,} of {counts['iterations'].sum():,} iterations were stopped before this outcome "
        f"was settled ({each}), and count as they stood. That flatters a policy that lets outbreaks run on, so whole "
        f"outbreaks could change the answer. {advice}"
    )


def _about_too_few(study: Study) -> str:
    """Say how large a study the intervals need, or give "" if this one is large enough."""
    iterations, samples = study.counts[["iterations_needed", "samples_needed"]].max().fillna(0)
    needs = [f"iterations={iterations:.0f}"] if iterations else []
    if samples:
        rows = f"{samples:,.0f} rows in the table of points"
        if study.is_over_draws:
            rows = f"{samples:,.0f} draws from the posterior, with an iteration for each"
        needs.insert(0, rows if study.method == TABLE else f"design.samples={samples:.0f}")
    if not needs:
        return ""
    aim = "to rely on the intervals" if study.counts["has_interval"].all() else "for some or all of the intervals"
    return f"The study is too small {aim}. It needs about {' and '.join(needs)}, or more."


def limits_of(study: Study) -> Iterator[str]:
    """Yield the cautions for a decision. Some may be empty."""
    if study.is_censored:
        yield _about_censoring(study)
    yield _about_too_few(study)
    if not study.excesses.can_have_curves:
        yield f"With fewer than {FEWEST_FOR_A_CURVE} samples, no parameter has a value or a switch of its own."
    else:
        yield from (f"{each.name} {each.fault}, so it has no figure." for each in study.parameters if each.fault)
    if study.has_one_iteration:
        yield (
            "With one iteration at each point, whatever the regression cannot follow counts as chance, so the value "
            "of knowing every parameter may be too low."
        )
    if study.is_over_draws:
        yield (
            "The parameters are the fit's draws. They go together, so knowing one also tells of others. Knowing them "
            "all includes whatever else a draw fixes, such as any future drift in transmission, which nobody can "
            "find out."
        )
    if study.has_few_levels:
        yield (
            "Morris's points lie on a few levels of each range, so the shares and values are of those levels, and a "
            "switch is known only to lie between two. design=lhs covers the ranges evenly."
        )
