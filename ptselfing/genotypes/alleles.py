"""Numbering the alleles of each locus from 0, for readers and simulators alike."""

from __future__ import annotations

import numpy as np

from ptselfing.genotypes.panel import MISSING


def rank_alleles(labels: np.ndarray) -> np.ndarray:
    """Each gene's allele index: the rank of its label among the distinct labels of its locus, from 0.

    `labels` is (loci, genes), with a positive integer for each allele. A 0 is a missing gene, and becomes MISSING.
    """
    width = int(labels.max()) + 1
    if width > 4 * labels.shape[1]:  # a table of all labels would outgrow the data
        order = np.argsort(labels, axis=1, kind="stable")
        is_new = np.diff(np.take_along_axis(labels, order, axis=1), axis=1, prepend=0) > 0
        ranks = np.empty(labels.shape, np.int32)
        np.put_along_axis(ranks, order, MISSING + np.cumsum(is_new, axis=1), axis=1)
        return ranks
    cells = labels + width * np.arange(len(labels))[:, None]
    present = np.zeros((len(labels), width), bool)
    present.ravel()[cells] = True
    present[:, 0] = False
    return (MISSING + np.cumsum(present, axis=1, dtype=np.int32)).take(cells)
