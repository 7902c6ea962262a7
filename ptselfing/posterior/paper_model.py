"""The paper's estimate that a robust run carries, and the Bayes factor between the two models."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import logsumexp

from ptselfing.posterior.diagnostics import describe, shortfall
from ptselfing.posterior.evidence import log_evidence, selfing_bayes_factor
from ptselfing.posterior.records import BayesFactor, PaperModel
from ptselfing.storage.store import Store

GROUP = "paper_model"
CHAINS = 4


def paper_model(store: Store) -> PaperModel:
    rates, log_no_selfing = (
        store.read(f"{GROUP}/{name}").reshape(CHAINS, -1) for name in ("selfing_rate", "log_no_selfing")
    )
    rate, is_bridged = describe(rates), "sample_stats/log_fault_ratio" in store
    return {
        "selfing_rate": rate,
        "converged": not shortfall("selfing_rate", rates, rate),
        "selfing_bayes_factor": selfing_bayes_factor(log_no_selfing) if rate["sd"] else None,
        "faults_bayes_factor": bridge(
            store.read(f"{GROUP}/log_fault_ratio"), store.read("sample_stats/log_fault_ratio").ravel()
        )
        if is_bridged
        else None,
    }


def bridge(under_paper: np.ndarray, under_robust: np.ndarray) -> BayesFactor:
    """Equation (bridge): the robust model against the paper's, from the log ratio in the draws of each.

    Where the two posteriors hardly overlap, the value is a lower bound and has no error.
    """
    size = min(under_paper.size, under_robust.size)
    paper, robust = (own[np.arange(size) * own.size // size].reshape(1, size, 1) for own in (under_paper, under_robust))
    value, error = log_evidence(paper, -robust)
    if value is None or error is None:
        return {"log10": float(logsumexp(under_paper) - math.log(under_paper.size)) / math.log(10), "log10_mcse": None}
    return {"log10": value / math.log(10), "log10_mcse": error / math.log(10)}
