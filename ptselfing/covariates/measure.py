"""The covariates of the genomic model's baselines, for one population."""

import numpy as np

from ptselfing.baselines.tally import Tally
from ptselfing.covariates.alleles import Alleles
from ptselfing.covariates.local_diversity import local_diversity

_FLOOR = 0.05
_MOST_ALLELES = 12_000
_MOST_DOSES = 400_000_000  # individuals × alleles, past which fewer loci are used
_FEWEST_ALLELES = 1000
_ROWS = 256


def measure_individuals(tally: Tally) -> dict[str, np.ndarray]:
    """Each covariate, in (0, 1]; and "relative_heterozygosity", the q that an individual's own genotypes suggest."""
    panel, called = tally.panel, tally.individuals.called
    count = panel.n_individuals
    alleles = Alleles.of(tally, int(np.clip(_MOST_DOSES // count, _FEWEST_ALLELES, _MOST_ALLELES)))
    unknown = np.full(count, np.nan)
    covariates = {
        "local_diversity": local_diversity(alleles) if alleles.locus.size else unknown,
        "depth": unknown if panel.detection is None else panel.detection,
        "call_rate": called / max(called.max(), 1),
    }
    return {name: _completed(values) for name, values in covariates.items()} | {
        "relative_heterozygosity": _own_index(alleles) if alleles.locus.size else unknown
    }


def _completed(values: np.ndarray) -> np.ndarray:
    """An individual that could not be measured is taken to be typical."""
    known = values[~np.isnan(values)]
    return np.clip(np.nan_to_num(values, nan=np.median(known) if known.size else 1.0), _FLOOR, 1.0)


def _own_index(alleles: Alleles) -> np.ndarray:
    batches = [slice(start, start + _ROWS) for start in range(0, len(alleles.calls), _ROWS)]
    return np.concatenate(
        [alleles.likeliest_index(alleles.called(rows).sum(axis=1), alleles.doses(rows) == 1) for rows in batches]
    )
