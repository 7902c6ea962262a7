"""Default runs on the public files whose answer is known, beside the paper's model, F_IS and g2.

From the checkout: python -m tools.studies.real_data [PART...]
"""

import argparse
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import ptselfing
from ptselfing.analysis.inputs import load_panel
from ptselfing.analysis.populations import list_populations
from ptselfing.baselines.f_is import f_is
from ptselfing.baselines.g2 import g2
from ptselfing.baselines.tally import Tally, evenly_spaced
from ptselfing.genotypes.families import Families
from ptselfing.model.specification import Model
from ptselfing.posterior.intervals import LEAST_BAYES_FACTOR
from ptselfing.posterior.summary import cannot_tell, headline_rate
from ptselfing.report.text import STRONG_BAYES_FACTOR, figure, interval
from ptselfing.settings import Settings
from tools.harness.commands import PUBLIC_DATA
from tools.harness.markdown import table
from tools.harness.sampling import GENOMIC, ROBUST, estimate_of, sample_at, sample_tempered, start_sampler


class Case(NamedTuple):
    name: str
    file: str
    settings: dict[str, Any]
    known: str = "0"
    fewest: int = 15  # individuals in a population that counts

    def populations(self):
        settings = Settings(data=PUBLIC_DATA / self.file, **self.settings)
        return [own for own in list_populations(load_panel(settings), settings) if own.n_individuals >= self.fewest]


POOL = {"pool": True}
WRENS = Case(
    "wrens of one lake", "wrens.vcf.gz", {"popmap": PUBLIC_DATA / "wrens.popmap", "population": "EYEBROW_LAKE"}
)
JAYS = Case("jays, pooled", "jays.vcf.gz", {})
RATS = Case("rats, pooled", "rats_arlequin.arp", POOL)
TURTLES = Case("turtles, pooled", "dart_2row.csv", POOL)
BOECHERA = Case("*Boechera*", "boechera_6000.vcf.gz", {}, "0.98")
SNP_ANIMALS = [
    Case("wrens, pooled", "wrens.vcf.gz", {}),
    WRENS,
    JAYS,
    RATS,
    TURTLES,
    Case("a pedigree at low depth", "kgd_pedigree.vcf.gz", {}),
    Case("lobsters, by site", "lobster.bed", {}),
    Case("lobsters with dropout", "lobster_dropout.vcf.gz", {}),
    Case("*Anolis*, pooled", "anolis.vcf.gz", {}),
    Case("caimans", "caimans.vcf.gz", {}),
]
MICROSATELLITE_ANIMALS = [
    Case("corvina", "corvina_genepop.txt", {}),
    Case("cats", "nancycats.gen", {}),
    Case("cats, pooled", "nancycats.gen", POOL),
    Case("frogs", "frogs.csv", {}),
    Case("frogs, pooled", "frogs.csv", POOL),
    Case("camels", "camels.txt", {"popmap": PUBLIC_DATA / "camels.popmap"}),
    Case("fig wasps", "fig_wasps.xlsx", {}),
]
SELFERS = [
    BOECHERA,
    Case("*Boechera*, few SNPs", "boechera_150.vcf", {}, "0.98"),
    Case("*Arabidopsis*", "thaliana_stands.csv", {"max_individual_missing": 0.4}, "0.97"),
    Case("*Galba*", "galba_gtrunchier.dat", {}, "high", fewest=10),
]
BORICE_SITES = {1: "0", 3: "0.04", 5: "0.01", 6: "0", 7: "0.07", 8: "0.34"}
_SITES = {"popmap": PUBLIC_DATA / "macrov2.popmap", "mothers": PUBLIC_DATA / "macrov2.mothers"}
FAMILIES = [
    Case("BORICE's example", "borice_example.csv", {}, "0.49 (0.32 to 0.75)"),
    *(
        Case(f"low depth, site {site}", "macrov2.vcf.gz", _SITES | {"population": str(site)}, rate)
        for site, rate in BORICE_SITES.items()
    ),
    Case("*Pulsatilla*", "pulsatilla.csv", {"mother_column": "ID"} | POOL, ""),
    Case("*Ipomoea*", "ipomoea_borice.csv", {}, "", fewest=10),
]
SEEDS_ALONE = Case(
    "seeds at low depth, site 5, without mothers",
    "macrov2.vcf.gz",
    {"popmap": PUBLIC_DATA / "macrov2_by_generation.popmap", "population": "off5"},
    BORICE_SITES[5],
)


def older_methods(panel):
    """The rates from the paper's model, F_IS and g2, and the first's log10 Bayes factor. Seeds are taken as adults."""
    if panel.mothers:
        panel = replace(panel.subset(Families.of(panel).seeds), mothers=None, depths=None)
    paper = estimate_of(sample_at(start_sampler(panel, Model(), replicas=4), 1, sweeps=500, warmup=100)[0])
    tally = Tally.of(panel)
    simpler = (f_is(tally).selfing_rate, g2(tally, resamples=2).selfing_rate)
    return [paper.median, *(np.nan if own is None else own for own in simpler), paper.log10_bayes_factor]


def evidence(log10_factors):
    """How many populations are told from 0, and how many with strong evidence."""
    factors = np.array([np.inf if own is None else own for own in log10_factors])
    return "{} ({})".format(*((factors >= np.log10(own)).sum() for own in (LEAST_BAYES_FACTOR, STRONG_BAYES_FACTOR)))


def estimate(rates):
    """One population's median and interval, or the median and range of several medians."""
    if len(rates) == 1:
        return f"{figure(rates[0]['median'], 2)} ({interval(rates[0]['interval95'], 2)})"
    medians = [own["median"] for own in rates]
    return f"{figure(np.median(medians), 2)} [{interval((min(medians), max(medians)), 2)}]"


def cells(case, folder):
    populations = {own.name: own for own in case.populations()}
    chosen = {} if "pool" in case.settings else {"population": list(populations)}
    output = folder / "".join(filter(str.isalnum, case.name))
    results = ptselfing.run(PUBLIC_DATA / case.file, output, quiet=True, no_report=True, **case.settings | chosen)
    every = results.summary()["populations"]
    doubts = Counter(code for own in every.values() for code in own["doubts"] if code != "pooled")
    individuals, loci = np.median([(own.n_individuals, own.n_loci) for own in populations.values()], axis=0)
    row = {
        "data": case.name,
        "sample": f"{len(every)} of " * (len(every) > 1) + f"{individuals:.0f} × {loci:,.0f}",
        "known": case.known,
        "warnings": ", ".join(f"`{code}`" + f" {count}" * (len(every) > 1) for code, count in doubts.most_common()),
    }
    if not (found := {name: own for name, own in every.items() if not cannot_tell(own)}):
        return row | {"ptselfing": "cannot tell"}
    older = np.array([older_methods(populations[name].panel()) for name in found])
    row |= zip(("paper's model", "F_IS", "g2"), (f"{own:z.2f}" for own in np.nanmedian(older[:, :3], 0)), strict=True)
    row["ptselfing"] = estimate([headline_rate(own) for own in found.values()])
    if any(own["families"] for own in found.values()):
        return row | {"adults": estimate([own["parameters"]["selfing_rate"] for own in found.values()])}
    row["finds selfing"] = evidence(own["selfing_bayes_factor"]["log10"] for own in found.values())
    return row | {"paper's finds it": evidence(older[:, 3])}


def comparison(cases, folder, *columns):
    header = ["data", "sample", *columns, "F_IS", "g2", "warnings"]
    rows = [cells(case, folder) for case in cases]
    return table(header, [[row.get(column, "") for column in header] for row in rows])


def animals(folder):
    columns = ("ptselfing", "finds selfing", "paper's model", "paper's finds it")
    return "\n\n".join(comparison(cases, folder, *columns) for cases in (SNP_ANIMALS, MICROSATELLITE_ANIMALS))


def selfers(folder):
    return comparison(SELFERS, folder, "known", "ptselfing", "paper's model")


def families(folder):
    return comparison(FAMILIES, folder, "known", "ptselfing", "adults", "paper's model")


def thinned_panels(folder):
    """Where `auto` should change model: the robust and the genomic median on evenly spaced variable SNPs."""
    sizes, rows = (25, 50, 75, 100, 200), []
    for case in (WRENS, JAYS, RATS, TURTLES, SEEDS_ALONE, BOECHERA):
        panel = case.populations()[0].panel()
        variable, medians = np.flatnonzero(Tally.of(panel).loci.alleles > 1), []
        for size in sizes:
            thinned = panel.subset(loci=evenly_spaced(variable, size))
            runs = (sample_tempered(thinned, model, 200, chains=1, rungs=4, warmup=100) for model in (ROBUST, GENOMIC))
            medians.append(" / ".join(f"{estimate_of(own.draws).median:.2f}" for own in runs))
        rows.append([case.name, case.known, *medians])
    return table(["robust / genomic", "known", *(f"{size} SNPs" for size in sizes)], rows)


PARTS = {part.__name__: part for part in (animals, selfers, families, thinned_panels)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default, all")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the runs here, and resume any that are")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.parts or PARTS:
            print(PARTS[name](options.keep or Path(scratch)), end="\n\n", flush=True)
