"""Default runs on the public files whose answer is known.

From the checkout: python -m tools.studies.real_data [PART...]
"""

import argparse
import tempfile

import numpy as np

import ptselfing
from ptselfing.analysis.populations import list_populations
from ptselfing.baselines.tally import Tally, evenly_spaced
from ptselfing.genotypes.read import read_panel
from ptselfing.posterior.summary import cannot_tell
from ptselfing.settings import Settings
from tools.harness.commands import PUBLIC_DATA
from tools.harness.markdown import table
from tools.harness.sampling import GENOMIC, ROBUST, estimate_of, sample_tempered

SEEDS = {"popmap": PUBLIC_DATA / "macrov2_by_generation.popmap"}
SNP_PANELS = {  # the true or published rate, the file, and its settings
    "wrens, pooled": ("0", "wrens.vcf.gz", {}),
    "wrens of one lake": ("0", "wrens.vcf.gz", {"popmap": PUBLIC_DATA / "wrens.popmap", "population": "EYEBROW_LAKE"}),
    "jays, pooled": ("0", "jays.vcf.gz", {}),
    "rats, pooled": ("0", "rats_arlequin.arp", {"pool": True}),
    "turtles, pooled": ("0", "dart_2row.csv", {"pool": True}),
    "a pedigree read at low depth": ("0", "kgd_pedigree.vcf.gz", {}),
    "*Anolis*, pooled": ("0", "anolis.vcf.gz", {}),
    "lobsters with dropout": ("0", "lobster_dropout.vcf.gz", {}),
    **{
        f"seeds at low depth, site {site}": (rate, "macrov2.vcf.gz", SEEDS | {"population": f"off{site}"})
        for site, rate in ((1, "0"), (3, "0.04"), (5, "0.01"), (6, "0"), (7, "0.07"), (8, "0.34"))
    },
    "*Boechera*": ("0.98", "boechera_6000.vcf.gz", {}),
    "*Boechera*, few SNPs": ("0.98", "boechera_150.vcf", {}),
}
SURVEYS = {  # the rate, the file, its settings, and the fewest individuals of a population that counts
    "cats": ("0", "nancycats.gen", {}, 15),
    "corvina": ("0", "corvina_genepop.txt", {}, 15),
    "frogs": ("0", "frogs.csv", {}, 15),
    "camels": ("0", "camels.txt", {"popmap": PUBLIC_DATA / "camels.popmap"}, 15),
    "fig wasps": ("0", "fig_wasps.xlsx", {}, 15),
    "*Galba*": ("high", "galba_gtrunchier.dat", {}, 10),
    "*Arabidopsis*": ("0.97", "thaliana_stands.csv", {"max_individual_missing": 0.4}, 15),
}


def run(file, **settings):
    with tempfile.TemporaryDirectory() as folder:
        return ptselfing.run(PUBLIC_DATA / file, folder, quiet=True, no_report=True, **settings).summary()[
            "populations"
        ]


def populations(file, **settings):
    settings = Settings(data=PUBLIC_DATA / file, **settings)
    return list_populations(read_panel(settings.data), settings)


def is_strong(factor):
    return factor["log10"] is None or factor["log10"] > np.log10(20)


def snp_panels():
    rows = []
    for name, (truth, file, settings) in SNP_PANELS.items():
        [found] = run(file, **settings).values()
        rate, simpler = found["parameters"]["selfing_rate"], found["baselines"]
        codes = [
            own["code"]
            for own in found["warnings"]
            if own["code"] not in ("ascertained", "filtered", "pooled", "popmap")
        ]
        rows.append(
            [
                name,
                f"{found['individuals']} × {found['loci']:,}",
                truth,
                "{:.2f} ({:.2f}, {:.2f})".format(rate["median"], *rate["central95"]),
                *(f"{simpler[method]['selfing_rate']:.2f}" for method in ("f_is", "g2")),
                ", ".join(f"`{code}`" for code in codes),
                f"{found['draws']:,}",
            ]
        )
    return table(["panel", "size", "truth", "estimate", "from F_IS", "from g2", "warnings", "draws a chain"], rows)


def surveys():
    rows = []
    for name, (truth, file, settings, fewest) in SURVEYS.items():
        large = [own.name for own in populations(file, **settings) if own.n_individuals >= fewest]
        every = list(run(file, population=large, **settings).values())
        found = [own for own in every if not cannot_tell(own)]
        rates = [own["parameters"]["selfing_rate"]["median"] for own in found]
        paper = [own["paper_model"] for own in found if own["paper_model"]]
        rows.append(
            [
                name,
                truth,
                f"{len(every)} ({sum(own['converged'] for own in every)})",
                len(every) - len(found),
                "{:.2f} ({:.2f} to {:.2f})".format(*np.quantile(rates, [0.5, 0, 1])),
                sum(is_strong(own["selfing_bayes_factor"]) for own in found),
                f"{np.median([own['selfing_rate']['median'] for own in paper]):.2f}" if paper else "",
                sum(is_strong(own["selfing_bayes_factor"]) for own in paper) if paper else "",
            ]
        )
    header = ["species", "truth", "populations (converged)", "cannot tell", "median (range)", "Bayes factor over 20"]
    return table([*header, "paper's median", "its factor over 20"], rows)


def thinned_panels():
    """Where `auto` should change model: the robust and the genomic median on evenly spaced variable SNPs."""
    sizes, rows = (25, 50, 75, 100, 200), []
    for name in (
        "wrens of one lake",
        "jays, pooled",
        "rats, pooled",
        "turtles, pooled",
        "seeds at low depth, site 5",
        "*Boechera*",
    ):
        truth, file, settings = SNP_PANELS[name]
        panel = populations(file, **settings)[0].panel()
        variable, cells = np.flatnonzero(Tally.of(panel).loci.alleles > 1), []
        for size in sizes:
            thinned = panel.subset(loci=evenly_spaced(variable, size))
            runs = (sample_tempered(thinned, model, 200, chains=1, rungs=4, warmup=100) for model in (ROBUST, GENOMIC))
            cells.append(" / ".join(f"{estimate_of(own.draws).median:.2f}" for own in runs))
        rows.append([name, truth, *cells])
    return table(["robust / genomic", "truth", *(f"{size} SNPs" for size in sizes)], rows)


PARTS = {part.__name__: part for part in (snp_panels, surveys, thinned_panels)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default, all")
    for name in parser.parse_args().parts or PARTS:
        print(PARTS[name](), end="\n\n", flush=True)
