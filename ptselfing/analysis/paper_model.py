"""The paper's estimate, to set beside a robust run's: what holds if every locus is sound.

Its posterior has one peak and mixes in about a sweep, so it needs no ladder, and costs a fifth as much as the run.
"""

import numpy as np

from ptselfing.model.specification import Model
from ptselfing.posterior.diagnostics import shortfall
from ptselfing.posterior.paper_model import CHAINS, GROUP
from ptselfing.sampler import record
from ptselfing.sampler.collapsed import Sampler
from ptselfing.sampler.faulty_loci import FaultsHeldOff
from ptselfing.sampler.tiles import Tiles

_WARMUP, _FEWEST_DRAWS, _MOST_DRAWS, _DRAWS_A_CHECK = 100, 500, 4000, 125


def sample_paper_model(tiles: Tiles, model: Model, key: int) -> dict[str, np.ndarray]:
    """Draws for the store, chain after chain, by "group/name". `model` is the robust one, whose priors are kept."""
    sampler = Sampler(tiles, model, model.build_inbreeding(), key, range(CHAINS), layer=FaultsHeldOff)
    sampler.scatter()
    betas, rows = np.ones((CHAINS, 3)), np.arange(CHAINS)
    draws = record.allocate_draws(model, CHAINS, tiles.heterozygous.size, tiles.locus.size)
    scalars = np.empty((record.SCALAR_COLUMNS, CHAINS, _MOST_DRAWS))
    for kept in range(1 - _WARMUP, _MOST_DRAWS + 1):
        if (kept + _WARMUP) % 2:  # two scans a sweep
            sampler.sweep(kept + _WARMUP, betas[:, 0].copy())
        sampler.scan(kept + _WARMUP, betas)
        if kept > 0:
            sampler.record(kept + _WARMUP, rows, draws)
            scalars[..., kept - 1] = draws.scalars.T
            if kept >= _FEWEST_DRAWS and kept % _DRAWS_A_CHECK == 0:
                selfing_rate = model.parameters(scalars[..., :kept])["selfing_rate"]
                if not shortfall("selfing_rate", selfing_rate):
                    break
    return {
        f"{GROUP}/selfing_rate": selfing_rate.ravel(),
        f"{GROUP}/log_no_selfing": scalars[record.LOG_NO_SELFING, :, :kept].ravel(),
        f"{GROUP}/log_fault_ratio": scalars[record.LOG_FAULT_RATIO, :, :kept].ravel(),
    }
