"""The accuracy study of Redelings et al. (2015). From the checkout: [mpirun -n N] python -m tools.studies.paper_study

Populations are simulated forward in time, and each is sampled several times. The results do not depend on the ranks.
"""

import argparse
import json
from pathlib import Path

import numpy as np
from scipy import stats

from ptselfing.baselines.f_is import f_is
from ptselfing.baselines.g2 import g2
from ptselfing.baselines.heterozygosity_likelihood import heterozygosity_likelihood
from ptselfing.model.mating import SELFING
from ptselfing.model.specification import Model
from ptselfing.posterior.diagnostics import shortest_interval
from ptselfing.simulate.forward import ForwardPopulation
from ptselfing.simulate.scenario import ForwardScenario
from tools.harness.markdown import table
from tools.harness.ranks import map_over_ranks
from tools.harness.sampling import sample_at, start_sampler

RATES = (0.01, 0.05, 0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95, 0.99)
SIZES = {"70 × 32": (70, 32), "10 × 6": (10, 6)}
THETAS = np.repeat([0.5, 1.5], 16)
LEVELS = (0.5, 0.75, 0.9, 0.95, 0.99)
REPLICAS, SWEEPS = 8, 125
BURN_IN, SPACING = 10, 0.25  # in units of N generations
ESTIMATORS = ("median", "mean", "mode", "RMES-style", "g2", "F_IS", "known T")


def mode_of(draws):
    """The peak of a kernel density estimate, reflected at 0 and 1."""
    width = 0.9 * min(draws.std(), stats.iqr(draws) / 1.34) * draws.size**-0.2
    grid = np.linspace(max(draws.min() - width, 0), min(draws.max() + width, 1), 200)
    mirrored = np.concatenate([draws, -draws[draws < 4 * width], 2 - draws[draws > 1 - 4 * width]])
    return grid[np.exp(-0.5 * np.minimum(((grid[:, None] - mirrored) / width) ** 2, 100)).sum(axis=1).argmax()]


def analyse(panel, generations, key):
    """Estimates and intervals by name, each None where a method gives none."""
    draws = sample_at(start_sampler(panel, Model(), REPLICAS, key), 1, SWEEPS)[0].scalars[..., SELFING].ravel()
    likelihood, moments = heterozygosity_likelihood(panel), g2(panel)
    known = stats.beta.ppf([0.025, 0.5, 0.975], generations.sum() + 1, generations.size + 1).tolist()
    estimates = (
        *(float(summary(draws)) for summary in (np.median, np.mean, mode_of)),
        *(method.selfing_rate for method in (likelihood, moments, f_is(panel))),
        known[1],
    )
    intervals = {f"{level:.0%}": shortest_interval(draws, level) for level in LEVELS} | {
        "central": np.quantile(draws, [0.025, 0.975]).tolist(),
        "RMES-style": likelihood.selfing_rate_interval,
        "g2": moments.selfing_rate_interval,
        "known T": known[::2],
    }
    return {"estimates": dict(zip(ESTIMATORS, estimates, strict=True)), "intervals": intervals}


def study_population(rate, index, options):
    rng, size = np.random.default_rng([options.seed, round(rate * 1e6), index]), options.population_size
    population = ForwardPopulation(
        ForwardScenario(selfing_rate=rate, loci=THETAS.size, population_size=size), rng, THETAS
    )
    population.advance(BURN_IN * size)
    records = []
    for sample in range(options.samples):
        population.advance(round(SPACING * size) if sample else 0)
        for name, (individuals, loci) in SIZES.items():
            panel, generations = population.sample(individuals)
            panel = panel.subset(loci=np.sort(rng.choice(THETAS.size, loci, replace=False)))
            found = analyse(panel, generations, int(rng.integers(2**62)))
            records.append({"size": name, "rate": rate, "population": index} | found)
    return records


def cells(records, size):
    """The records of one size, by true rate."""
    rates = sorted({record["rate"] for record in records})
    return {rate: [own for own in records if (own["size"], own["rate"]) == (size, rate)] for rate in rates}


def errors(cell, name):
    return np.array([own["estimates"][name] - own["rate"] for own in cell if own["estimates"][name] is not None])


def bias(cell, name):
    return np.mean(errors(cell, name)) if errors(cell, name).size else np.nan


def rms(cell, name):
    return np.sqrt(np.mean(errors(cell, name) ** 2)) if errors(cell, name).size else np.nan


def coverage(cell, name):
    hits = [span[0] <= own["rate"] <= span[1] for own in cell if (span := own["intervals"][name])]
    return 100 * np.mean(hits) if hits else np.nan


def undefined(cell, name):
    return 100 * (1 - errors(cell, name).size / len(cell))


def tables(records):
    parts = (
        ("RMS error (bias)", ESTIMATORS, lambda *both: f"{rms(*both):.3f} ({bias(*both):+.3f})"),
        ("Coverage, %", list(records[0]["intervals"]), lambda *both: f"{coverage(*both):.1f}"),
        ("Samples with no estimate, %", ("RMES-style", "g2", "F_IS"), lambda *both: f"{undefined(*both):.1f}"),
    )
    for title, names, entry in parts:
        for size in SIZES:
            rows = [[rate, *(entry(cell, name) for name in names)] for rate, cell in cells(records, size).items()]
            yield f"{title}, {size}\n\n{table(['s', *names], rows)}\n"


def plot(records, path):
    from matplotlib.figure import Figure
    from PIL import Image

    colours = {"median": "#0072B2", "RMES-style": "#D55E00", "g2": "#E69F00", "F_IS": "#009E73", "known T": "0.6"}
    figure = Figure(figsize=(10, 5.6), layout="constrained")
    grid = figure.subplots(len(SIZES), 3, sharex=True)
    for size, row in zip(SIZES, grid, strict=True):
        by_rate = cells(records, size)
        columns = (("bias", bias, 0), ("RMS error", rms, 0), ("coverage of 95% intervals, %", coverage, 95))
        for axes, (title, measure, ideal) in zip(row, columns, strict=True):
            axes.axhline(ideal, color="black", linewidth=0.6)
            for (name, colour), marker in zip(colours.items(), "os^v.", strict=True):
                if (measure, name) == (coverage, "F_IS"):  # it has no interval
                    continue
                key = "95%" if (measure, name) == (coverage, "median") else name
                values = [measure(cell, key) for cell in by_rate.values()]
                label, layer = ("ptselfing", 3) if name == "median" else (name, 2)
                axes.plot(list(by_rate), values, color=colour, marker=marker, markersize=4, label=label, zorder=layer)
            axes.set_title(f"{size}: {title}", fontsize=10)
            axes.spines[["top", "right"]].set_visible(False)
    # The baselines' errors at s = 0.99 would flatten all the rest.
    grid[0, 0].set_ylim(-0.02, 0.02)
    grid[0, 1].set_ylim(0, 0.07)
    figure.supxlabel("true selfing rate", fontsize=10)
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False)
    figure.savefig(path, dpi=90)
    Image.open(path).convert("RGB").quantize(256).save(path, optimize=True)  # a third of the size


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--rates", type=float, nargs="+", default=RATES, help="true selfing rates")
    parser.add_argument("--populations", type=int, default=10, help="independent populations for each rate")
    parser.add_argument("--samples", type=int, default=20, help="of each size from each population")
    parser.add_argument("--population-size", type=int, default=2000, help="N")
    parser.add_argument("--seed", type=int, default=1, help="of the whole study")
    parser.add_argument("--plot", type=Path, help="a PNG file to write, such as docs/accuracy.png")
    parser.add_argument("--save", type=Path, help="a JSON file to write, with every sample's estimates")
    parser.add_argument("--load", type=Path, help="report on such a file, and simulate nothing")
    options = parser.parse_args(arguments)
    if options.load:
        records = json.loads(options.load.read_text())
    else:
        tasks = [(rate, index) for rate in options.rates for index in range(options.populations)]
        if (by_population := map_over_ranks(lambda task: study_population(*task, options), tasks)) is None:
            return
        records = [record for own in by_population for record in own]
    if options.save:
        options.save.write_text(json.dumps(records))
    print("\n".join(tables(records)))
    if options.plot:
        plot(records, options.plot)


if __name__ == "__main__":
    main()
