"""ptselfing's estimates beside those of the paper and of BES. From the checkout: python -m tools.studies.published"""

import tempfile
from pathlib import Path

import numpy as np

from ptselfing.genotypes.read import read_panel
from ptselfing.settings import InputSettings
from tools.harness.commands import PUBLIC_DATA
from tools.harness.markdown import table
from tools.harness.sampling import NO_GENOTYPES, model_of, panel_of, parameters_of

LIKE_BES = {
    "inbreeding": "genomic",
    "without": ["linkage", "false_heterozygosity", "local_diversity", "depth", "call_rate"],
    "prior": ["selfing_rate=beta(0.25,1)", "other_inbreeding=beta(0.25,1)"],
}


RECODED = InputSettings(not_missing=("999",))  # for a file in which NA is written as the allele 999
TABLE_1 = {  # genotypes, field counts, informative prior: with NA as an allele, as published; and with NA dropped
    "YYY": (0.247, 0.174),
    "YYN": (0.267, 0.196),
    "YNY": (0.213, 0.131),
    "YNN": (0.243, 0.166),
    "NYY": (0.112, 0.110),
    "NYN": (0.231, 0.231),
    "NNY": (0.038, 0.035),
    "NNN": (0.084, 0.081),
}


def table_1_model(row):
    females, prior = "27/221" if row[1] == "Y" else None, ["tau=beta(2,8)"] if row[2] == "Y" else []
    return model_of(mating="gynodioecy", fix="sigma=1", females=females, prior=prior)


def estimate(panel, name="selfing_rate", **settings):
    draws = parameters_of(panel, model_of(panel.n_loci, **settings), sweeps=2000 if panel.n_loci < 200 else 200)[name]
    return "{:.3f} ({:.3f}, {:.3f})".format(*np.quantile(draws, (0.5, 0.025, 0.975)))


def main(scratch):
    file = PUBLIC_DATA / "schiedea_salicaria.phase"
    scratch.write_text(file.read_text().replace("NA", "999"))
    dropped, recoded = read_panel(file), read_panel(scratch, options=RECODED)
    complete = panel_of(dropped.alleles()[:, (dropped.alleles() >= 0).all(axis=(0, 2))])
    rows = [
        ["s, BES's simulated sample", estimate(read_panel(PUBLIC_DATA / "bes_sim_s0.5.phase"))],
        ["s, *Schiedea*, `NA` dropped", estimate(dropped)],
        ["s, *Schiedea*, `NA` as an allele", estimate(recoded)],
        ["s, its 22 complete individuals, like BES's default model", estimate(complete, **LIKE_BES)],
        ["f, the same", estimate(complete, "other_inbreeding", **LIKE_BES)],
    ]
    for males in ("19/112", "20/2000"):
        rows.append([f"males, from {males}", estimate(NO_GENOTYPES, "p_male", mating="androdioecy", males=males)])
    senecio = read_panel(PUBLIC_DATA / "senecio_unlinked.vcf.gz")
    for name in ("D00", "D01", "D02", "D03"):
        own = panel_of(senecio.alleles()[:, [individual.startswith(name) for individual in senecio.individuals]])
        rows.append([f"s, *Senecio* {name}", estimate(own)])
    print(table(["estimate", "ptselfing"], rows), end="\n\n")

    def median(row, panel):
        found = parameters_of(panel if row[0] == "Y" else NO_GENOTYPES, table_1_model(row), sweeps=2000)
        return f"{np.median(found['selfing_rate']):.3f}"

    rows = [["published", *(f"{medians[0]:.3f}" for medians in TABLE_1.values())]]
    for label, panel in (("`NA` as an allele", recoded), ("`NA` dropped", dropped)):
        rows.append([label, *(median(row, panel) for row in TABLE_1)])
    print(table(["G F I", *TABLE_1], rows))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder) / "recoded.phase")
