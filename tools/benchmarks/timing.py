"""The benchmarks' clock and yardstick."""

import time

import numpy as np


def best_time(work, repeats=9):
    """In CPU seconds of this thread."""
    times = []
    for repeat in range(repeats):
        started = time.thread_time()
        work(repeat)
        times.append(time.thread_time() - started)
    return min(times)


def yardstick(genotypes):
    """Y: the seconds that NumPy takes to draw one float64 for each genotype."""
    rng, uniforms = np.random.default_rng(1), np.empty(min(genotypes, 20_000_000))
    return best_time(lambda _: rng.random(out=uniforms), 40) * genotypes / uniforms.size
