"""Unlinked SNPs dropped through a pedigree, 64 to a machine word."""

from __future__ import annotations

import numpy as np


def drop_snps(pedigree: np.ndarray, words: int, rng: np.random.Generator) -> np.ndarray:
    """The alleles, 0 or 1, of a pedigree's last generation: (adults, 2, 64 × words).

    Among its founders, i genes carry a site's second allele with probability proportional to 1/i, on average.
    """
    size = pedigree.shape[1]
    copies = np.arange(1, 2 * size)
    frequencies = rng.choice(copies / (2 * size), 64 * words, p=1 / copies / (1 / copies).sum())
    founders = rng.random((size, 2, 64 * words), np.float32) < frequencies
    genes = np.packbits(founders, axis=-1).view(np.uint64)
    for parents in pedigree:
        choices = rng.integers(0, 2**64, genes.shape, np.uint64)
        genes = genes[parents, 0] & choices | genes[parents, 1] & ~choices
    return np.unpackbits(genes.view(np.uint8), axis=-1)
