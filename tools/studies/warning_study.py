"""How often each data warning fires, on sound panels and on faulty ones. About three CPU minutes.

From the checkout: python -m tools.studies.warning_study
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from ptselfing.checks.screen import screen
from ptselfing.genotypes.panel import MISSING, encode_calls
from ptselfing.simulate.draw import simulate_panel
from ptselfing.simulate.forward import ForwardPopulation
from ptselfing.simulate.scenario import ForwardScenario, Scenario
from tools.harness.markdown import table

CODES = ("structure", "duplicates", "paralogs", "depth", "too-little-variation", "ascertained")
RATES = (0.0, 0.5, 0.9, 0.97, 0.99)
SNPS_FROM = 1000
MESSY = {"chromosomes": 5, "false_heterozygosity": 0.002, "dropout": 0.02, "missing": 0.1}
FAULTS = [
    ("structure", "2 populations, F_ST 0.1", {"populations": 2, "fst": 0.1}),
    ("structure", "2 populations, F_ST 0.3", {"populations": 2, "fst": 0.3}),
    ("structure", "5 populations, F_ST 0.2", {"populations": 5, "fst": 0.2}),
    ("duplicates", "one individual twice, 2% dropout", {}),
    ("paralogs", "2% of loci", {"paralogs": 0.02, "dropout": 0.05}),
    ("depth", "20% dropout, going with 20% missing", {"dropout": 0.2, "missing": 0.2}),
]


def draw(rng, individuals, loci, rate, **faults):
    scenario = Scenario(individuals=individuals, loci=loci, snps=loci >= SNPS_FROM, selfing_rate=rate, **faults)
    return simulate_panel(scenario, rng)[0]


def with_repeat(panel, individual, rng, dropout=0.02):
    """The panel with that individual typed again, as `repeat`."""
    first, second = panel.subset(np.array([individual])).alleles().transpose(2, 0, 1)
    second = np.where((rng.random(first.shape) < dropout) & (first != MISSING), first, second)
    calls = np.hstack([panel.calls, encode_calls(first, second)])
    return replace(panel, calls=calls, individuals=[*panel.individuals, "repeat"])


def fired(panels):
    return Counter(notice.code for panel in panels for notice in screen(panel))


def false_alarm_row(name, counts, each):
    """`counts` holds a Counter for each selfing rate."""
    total, panels = sum(counts, Counter()), each * len(counts)
    worst = max(count["structure"] for count in counts) / each
    return [name, panels, f"{worst:.0%}", *(f"{total[code] / panels:.1%}" for code in CODES)]


def from_the_model(rng):
    for individuals, loci, each in ((10, 6, 100), (25, 9, 100), (70, 32, 100), (60, 3000, 40), (200, 20000, 4)):
        for kind, faults in (("clean", {}), ("messy", MESSY)):
            counts = [fired(draw(rng, individuals, loci, rate, **faults) for _ in range(each)) for rate in RATES]
            yield false_alarm_row(f"{individuals} × {loci:,}, {kind}", counts, each)


def forward_in_time(rng, adults, each=60, sizes=((25, 9), (70, 32), (60, 256))):
    """Samples with relatives and selfed lines in them, 50 generations apart."""
    counts = {size: [Counter() for _ in RATES] for size in sizes}
    for place, rate in enumerate(RATES):
        population = ForwardPopulation(
            ForwardScenario(population_size=adults, loci=256, selfing_rate=rate, theta=1.5), rng
        )
        population.advance(4 * adults)
        for _ in range(each):
            population.advance(50)
            for individuals, loci in sizes:
                panel = population.sample(individuals)[0].subset(loci=rng.choice(256, loci, replace=False))
                counts[individuals, loci][place] += fired([panel])
    for (individuals, loci), found in counts.items():
        yield false_alarm_row(f"{individuals} × {loci}, forward, {adults:,} adults", found, each)


def power(rng, each=40):
    for code, name, faults in FAULTS:
        cells = []
        for size in ((70, 32), (60, 3000)):
            shares = []
            for rate in RATES[:3]:
                panels = (draw(rng, *size, rate, **faults) for _ in range(each))
                if code == "duplicates":
                    panels = (with_repeat(panel, 0, rng) for panel in panels)
                shares.append(f"{fired(panels)[code] / each:.0%}")
            cells.append(", ".join(shares))
        yield [f"`{code}`", name, *cells]


if __name__ == "__main__":
    rng = np.random.default_rng(1)
    rows = [*from_the_model(rng), *forward_in_time(rng, 1000), *forward_in_time(rng, 300)]
    header = ["one population", "panels", "`structure` at the worst s", *(f"`{code}`" for code in CODES)]
    print(table(header, rows), end="\n\n", flush=True)
    print(table(["code", "fault", "70 × 32", "60 × 3,000"], power(rng)))
