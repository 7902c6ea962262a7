"""The robust model's faulty loci. A locus's *fault* is its kind and amount: it turns q into offset + scale × q."""

import functools
import math

import numpy as np

MAX_ROBUST_LOCI = 10_000  # every draw holds every locus's fault
SOUND, LOSING, GAINING = range(3)
KIND_SHAPES = (2.0, 1.0, 0.25)  # of the Dirichlet prior on the fractions of the three kinds
AMOUNTS = 20  # equal cells of (0, 1), each standing for its middle
FAULTS = 1 + 2 * AMOUNTS  # sound, then the losses, then the gains

_EDGES = np.linspace(0.0, 1.0, AMOUNTS + 1)
_MIDDLES, _NONE = (_EDGES[1:] + _EDGES[:-1]) / 2, np.zeros(AMOUNTS)
KIND = np.repeat([SOUND, LOSING, GAINING], [1, AMOUNTS, AMOUNTS])
LOSS, GAIN = np.concatenate([[0.0], _MIDDLES, _NONE]), np.concatenate([[0.0], _NONE, _MIDDLES])
OFFSET, SCALE = GAIN.astype(np.float32), (1 - LOSS - GAIN).astype(np.float32)
# Given the kind: a loss is Beta(1, 3), and a gain uniform.
AMOUNT_PRIOR = np.concatenate([[1.0], -np.diff((1 - _EDGES) ** 3), np.diff(_EDGES)])


def most_gaining(loci: int) -> int:
    """Without a cap, an outcrosser with many null alleles passes for a selfer whose other loci are duplicated."""
    return loci // 4


@functools.lru_cache(maxsize=8)
def kinds_prior(loci: int) -> np.ndarray:
    """The prior of any one assignment of kinds, by its numbers of losing and of gaining loci."""
    rising = [np.append(0.0, np.cumsum(np.log(shape + np.arange(loci)))) for shape in KIND_SHAPES]
    factorial = np.array([math.lgamma(count + 1) for count in range(loci + 1)])
    losing, gaining = np.ogrid[: loci + 1, : most_gaining(loci) + 1]
    sound = np.maximum(loci - losing - gaining, 0)
    log_prior = rising[SOUND][sound] + rising[LOSING][losing] + rising[GAINING][gaining]
    prior = np.where(losing + gaining <= loci, np.exp(log_prior - log_prior[0, 0]), 0.0)
    assignments = np.exp(factorial[loci] - factorial[sound] - factorial[losing] - factorial[gaining])
    return prior / (prior * assignments).sum()


def null_frequency(loss: np.ndarray, selfing_rate: np.ndarray) -> np.ndarray:
    """Equation (null): the frequency of a null allele that would hide this fraction of a locus's heterozygotes."""
    mean_index = 1 - selfing_rate / (2 - selfing_rate)
    return loss / (1 + mean_index * (1 - loss))
