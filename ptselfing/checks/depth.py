"""Whether an individual's heterozygosity goes with how well it was typed."""

import math
from collections.abc import Collection

import numpy as np

from ptselfing.baselines.tally import Tally
from ptselfing.errors import Notice
from ptselfing.genotypes.wording import examples, told_apart

_LEAST_INDIVIDUALS = 10
_LEAST_Z = 3.0
_LEAST_RATIO = 1.1  # of heterozygosity, between the best and the worst typed thirds
_FAILED = 0.8  # of the median number of calls


def find_failed(tally: Tally) -> np.ndarray:
    """A mask of the individuals with far fewer calls than most, if as a group they are clearly less heterozygous."""
    counts = tally.individuals
    usable = counts.expected > 0
    poor = usable & (counts.called < _FAILED * np.median(counts.called)) if usable.any() else usable
    size, others = np.count_nonzero(poor), np.count_nonzero(usable & ~poor)
    if not size or not others:
        return np.zeros_like(poor)
    ranks = _ranks(counts.heterozygous[usable] / counts.expected[usable])
    z = (ranks.mean() - ranks[poor[usable]].mean()) * math.sqrt(
        12 * size / (others * (size + others + 1))
    )  # Wilcoxon's
    return poor & (z >= _LEAST_Z) & (_ratio(tally, poor, usable & ~poor) <= 1 / _LEAST_RATIO)


def check_depth(tally: Tally, failed: np.ndarray, covariates: Collection[str]) -> list[Notice]:
    """The advice is to drop individuals. Dropping shallow calls hides the trend, and leaves its effect."""
    called, depth = tally.individuals.called, tally.panel.detection
    if failed.any():
        names = examples(told_apart(tally.panel.individuals, np.flatnonzero(failed)[np.argsort(called[failed])][:7]), 6)
        ratio = _ratio(tally, failed, called >= _FAILED * np.median(called))
        found = (
            f"{np.count_nonzero(failed)} individuals with many missing calls ({names}) are "
            f"{ratio:.2f} times as heterozygous as the rest"
        )
        covariate, remedy = (
            "call_rate",
            _without_those_below(tally, _FAILED * np.median(called), "without them"),
        )
    elif trend := _trend(tally, called):
        ratio, found = trend[1], _trend_words(trend, "the most missing calls", "the fewest")
        covariate, remedy = "call_rate", _without_those_below(tally, np.median(called), "on the better typed half")
    elif depth is not None and (trend := _trend(tally, depth)):
        ratio, found = trend[1], _trend_words(trend, "the fewest reads", "the most")
        covariate, remedy = "depth", "without the individuals that have the fewest reads (--remove)"
    else:
        return []
    if ratio > 1:
        cause = "False heterozygotes would do that. They hide selfing, and no model here ties them to poor typing"
    elif covariate in covariates:
        cause = (
            "Allelic dropout would do that. The model allows for a loss in step with "
            f"{'read depth or ' * ('depth' in covariates)}the call rate, but takes a steeper one for selfing"
        )
    else:
        cause = "Allelic dropout would do that, and this model takes it for selfing"
    return [Notice("depth", f"{found}. {cause}. Compare with a run {remedy}.")]


def _without_those_below(tally: Tally, calls: float, words: str) -> str:
    missing = math.ceil((1 - calls / tally.panel.n_loci) * 1000) / 1000
    return f"{words}: --max-individual-missing {missing:g}"


def _trend_words(trend: tuple[float, float], worst: str, best: str) -> str:
    return (
        f"Individuals with {worst} are {trend[1]:.2f} times as heterozygous as those with {best} (thirds of the "
        f"sample; rank correlation {abs(trend[0]):.2f})"
    )


def _ratio(tally: Tally, worse: np.ndarray, better: np.ndarray) -> float:
    """The geometric mean heterozygosity of one mask of individuals over another's, each relative to its expectation."""
    logs = np.log((tally.individuals.heterozygous + 0.5) / (tally.individuals.expected + 0.5))
    return math.exp(logs[worse].mean() - logs[better].mean())


def _trend(tally: Tally, measure: np.ndarray) -> tuple[float, float] | None:
    """Spearman's correlation, and the worst third's heterozygosity over the best's, if both are large."""
    counts = tally.individuals
    usable = (counts.expected > 0) & np.isfinite(measure)
    relative, quality = counts.heterozygous[usable] / counts.expected[usable], measure[usable]
    if quality.size < _LEAST_INDIVIDUALS or np.ptp(quality) == 0 or np.ptp(relative) < 1e-9:
        return None
    correlation = float(np.corrcoef(_ranks(quality), _ranks(relative))[0, 1])
    if abs(correlation) < math.tanh(_LEAST_Z * math.sqrt(1.06 / (quality.size - 3))):  # Fisher's z, for ranks
        return None
    low, high = np.quantile(quality, [1 / 3, 2 / 3])
    ratio = _ratio(tally, usable & (measure <= low), usable & (measure >= high))
    return (correlation, ratio) if max(ratio, 1 / ratio) >= _LEAST_RATIO and (ratio - 1) * correlation < 0 else None


def _ranks(values: np.ndarray) -> np.ndarray:
    """Ties share their mean rank."""
    _, place, ties = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(ties) - ties / 2)[place]
