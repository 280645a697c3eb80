"""Exact random variates and probabilities, whose parameters may differ from one draw to the next."""

import math

from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.random import fork, uniform

_SMALL_POISSON_MEAN = 30.0
_SMALL_BINOMIAL_MEAN, _FEW_TRIALS = 10.0, 64
_CERTAIN_MEAN = 40  # if a draw holds more marked items than this on average, the chance of none is under exp(-40)
_SMALL_MEAN = 0.01  # below this mean, Stirling's series loses digits
_NO_MASS = 1e-300  # a search ends at this probability, since a smaller one can stop shrinking
_FEW_DRAWS = 4 * _CERTAIN_MEAN


@jit
def normal(key: int) -> float:
    """Draw a standard normal variate, by Box and Muller's method."""
    return math.sqrt(-2.0 * math.log(uniform(fork(key, 0)))) * math.cos(2.0 * math.pi * uniform(fork(key, 1)))


@jit
def log_gamma_variate(key: int, shape: float) -> float:
    """Draw the logarithm of a gamma variate with scale 1, by Marsaglia and Tsang's method.

    With a tiny shape, the variate itself would underflow.
    """
    boost = 0.0
    if shape < 1.0:
        boost = math.log(uniform(key)) / shape
        shape += 1.0
    d = shape - 1.0 / 3.0
    c = 1.0 / math.sqrt(9.0 * d)
    while True:
        key = fork(key, 2)
        z = normal(key)
        root = 1.0 + c * z
        if root > 0.0:
            log_v = 3.0 * math.log(root)
            if math.log(uniform(key)) < 0.5 * z * z + d * (1.0 - root**3 + log_v):
                return math.log(d) + log_v + boost


@jit
def gamma(key: int, shape: float) -> float:
    """Draw a gamma variate with scale 1."""
    return math.exp(log_gamma_variate(key, shape))


@jit
def beta(key: int, a: float, b: float) -> float:
    """Draw a beta variate, from 0 to 1, with shapes ``a`` and ``b``."""
    log_odds = log_gamma_variate(fork(key, 0), a) - log_gamma_variate(fork(key, 1), b)
    return 0.5 + 0.5 * math.tanh(0.5 * log_odds)


@jit
def inverse_gaussian(key: int, mean: float, shape: float) -> float:
    """Draw an inverse Gaussian variate, by Michael, Schucany and Haas's method."""
    y = mean * normal(key) ** 2 / (2.0 * shape)
    ratio = 1.0 + y + math.sqrt(y * (2.0 + y))
    return mean / ratio if uniform(key) * (1.0 + ratio) <= ratio else mean * ratio


@jit
def _search_from_mode(u: float, mode: int, mass: float, step: tuple[float, float, float, float, float]) -> int:
    """Invert a discrete distribution by visiting its values outwards from the mode, whose probability is ``mass``.

    With ``step`` = (a, b, c, d, e), P(k + 1) / P(k) = (a + b k + c k²) / ((k + 1)(d + e k)).
    """
    a, b, c, d, e = step
    low = high = mode
    mass_low = mass_high = mass
    u -= mass
    while u > 0.0 and mass_low + mass_high > _NO_MASS:
        if mass_high > 0.0:
            mass_high *= (a + (b + c * high) * high) / ((high + 1.0) * (d + e * high))
            high += 1
            u -= mass_high
            if u <= 0.0:
                return high
        if low == 0:
            mass_low = 0.0
        elif mass_low > 0.0:
            low -= 1
            mass_low *= (low + 1.0) * (d + e * low) / (a + (b + c * low) * low)
            u -= mass_low
            if u <= 0.0:
                return low
    return mode


@jit
def _log_choose(n: int, k: int) -> float:
    return math.lgamma(n + 1.0) - math.lgamma(k + 1.0) - math.lgamma(n - k + 1.0)


@jit
def _count_up(u: float, mean: float, mass: float) -> int:
    """Give the quantile ``u`` of a Poisson distribution, by counting up from 0, whose probability is ``mass``."""
    count = 0
    while u > mass > 0.0:
        u -= mass
        count += 1
        mass *= mean / count
    return count


@jit
def poisson(key: int, mean: float) -> int:
    """Draw a Poisson count with this mean."""
    u = uniform(key)
    if u <= 1.0 - mean:  # most daily contact counts end here, since exp(-mean) >= 1 - mean
        return 0
    if mean > _SMALL_POISSON_MEAN:
        mode = int(mean)
        mass = math.exp(mode * math.log(mean) - mean - math.lgamma(mode + 1.0))
        return _search_from_mode(u, mode, mass, (mean, 0.0, 0.0, 1.0, 0.0))
    return _count_up(u, mean, math.exp(-mean))


@jit
def poisson_again(key: int, mean: float, none: float) -> int:
    """Draw as ``poisson`` does, for a mean that is used many times. ``none`` is exp(-mean), the chance of 0."""
    if mean > _SMALL_POISSON_MEAN:
        return poisson(key, mean)
    u = uniform(key)
    return 0 if (u <= none) | (u <= 1.0 - mean) else _count_up(u, mean, none)


@jit
def binomial(key: int, trials: int, p: float) -> int:
    """Draw the number of successes in some trials, each with chance ``p``, which is clipped to between 0 and 1."""
    if p <= 0.0 or p >= 1.0:
        return trials if p >= 1.0 else 0
    rarer = min(p, 1.0 - p)
    if trials * rarer < _SMALL_BINOMIAL_MEAN:  # counting up from 0 needs no factorials
        none = (1.0 - rarer) ** trials if trials < _FEW_TRIALS else math.exp(trials * math.log1p(-rarer))
        count = _search_from_mode(uniform(key), 0, none, (trials * rarer, -rarer, 0.0, 1.0 - rarer, 0.0))
        return count if rarer == p else trials - count
    mode = min(int((trials + 1) * p), trials)
    mass = math.exp(_log_choose(trials, mode) + mode * math.log(p) + (trials - mode) * math.log1p(-p))
    return _search_from_mode(uniform(key), mode, mass, (trials * p, -p, 0.0, 1.0 - p, 0.0))


@jit
def hypergeometric(key: int, draws: int, marked: int, total: int) -> int:
    """Draw how many marked items are among ``draws`` that are taken from ``total`` without replacement."""
    mode = (draws + 1) * (marked + 1) // (total + 2)
    mass = math.exp(_log_choose(marked, mode) + _log_choose(total - marked, draws - mode) - _log_choose(total, draws))
    step = (float(marked * draws), float(-marked - draws), 1.0, total - marked - draws + 1.0, 1.0)
    return _search_from_mode(uniform(key), mode, mass, step)


@jit
def _stirling_rest(total: int, draws: int) -> float:
    """Give ln(total! / (total - draws)!) less draws x (ln(total) - 1), by Stirling's series."""
    left = total - draws
    return -(left + 0.5) * math.log1p(-draws / total) + (1.0 / total - 1.0 / left) / 12.0


@jit
def chance_of_any(draws: int, marked: int, total: int) -> float:
    """Give the chance that ``draws`` items, taken from ``total`` without replacement, include a marked one.

    This is 1 less the hypergeometric probability of 0. Differences of ``lgamma`` would lose a small chance in a
    large total.
    """
    few, many = min(draws, marked), max(draws, marked)  # the chance is the same either way round
    mean = few * (many / total)
    if mean > _CERTAIN_MEAN:
        return 1.0
    if few > _FEW_DRAWS and mean > _SMALL_MEAN:  # then many < total / 4, where Stirling's series is accurate
        log_none = few * math.log1p(-many / total) + _stirling_rest(total - many, few) - _stirling_rest(total, few)
        return -math.expm1(log_none)
    chance = 0.0
    for drawn in range(few):
        chance += (1.0 - chance) * min(1.0, many / (total - drawn))
    return chance
