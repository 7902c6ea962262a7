"""Random panels as tables of every layout and orientation, with label columns and codes for missing.

`python -m tools.harness.random_tables FIRST LAST` counts how many of those seeds are read, refused and misread.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ptselfing.errors import InputError
from ptselfing.genotypes.read import read_panel
from tools.harness.text_formats import Truth, has_genotypes_of, has_populations_of

IUPAC = {"AG": "R", "CT": "Y", "CG": "S", "AT": "W", "GT": "K", "AC": "M"}
# Name: the markers that it can hold, and its codes for missing.
CODINGS = {
    "genes": (("sizes", "indices", "bases"), ("0", "NA", "-9", "", "x", "999", "?")),
    "slashes": (("sizes", "indices", "bases"), ("NA", "-", "0/0", "x/x", "", "999/999")),
    "joined": (("sizes", "indices"), ("000000", "0", "NA", "999999")),
    "letters": (("bases",), ("NN", "--", "XX", "NA", "00")),
    "iupac": (("bases",), ("N", "-")),
    "sequenom": (("bases",), ("", "NA")),
    "vcf": (("bases",), ("./.", "NA")),
    "dosage": (("bases",), ("NA", "-1", "-9", "", "9")),
    "centred": (("bases",), ("NA",)),
    "counts": (("sizes", "bases"), ("NA",)),
}
LAYOUTS = {
    "two-columns": ("genes",),
    "two-rows": ("genes",),
    "one-column": ("slashes", "joined", "letters", "iupac", "sequenom", "vcf"),
    "dosage": ("dosage", "dosage", "dosage", "centred"),
    "allele-counts": ("counts",),
    "loci-in-rows": ("slashes", "joined", "letters", "iupac", "vcf", "vcf", "dosage", "dosage", "genes"),
    "long": ("genes", "genes", "slashes", "letters", "dosage"),
}


class Table(NamedTuple):
    layout: str
    truth: Truth
    text: str


class Writer:
    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.layout = self.pick(*LAYOUTS)
        self.coding = self.pick(*LAYOUTS[self.layout])
        self.marker, self.missing = (self.pick(*own) for own in CODINGS[self.coding])
        self.separator = self.pick(",", "\t", ";", " ") if self.missing else self.pick(",", "\t")
        self.has_header = self.random.random() < 0.8 or self.coding == "counts"
        self.truth = self._truth()

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def _truth(self):
        """Populations that differ, any selfing rate, and sometimes a locus that mostly failed."""
        random, size, n_loci = self.random, self.pick(8, 15, 30, 60), self.pick(4, 8, 15, 40)
        populations = 1 + np.arange(size) * self.pick(2, 3) // size
        selfing, likeness = self.pick(0, 0.5, 0.9, 0.99), self.pick(3, 30)
        inbreeding = 1 - 0.5 ** (random.geometric(1 - selfing, size) - 1)
        genes = np.zeros((size, n_loci, 2), int)
        for locus in range(n_loci):
            count = 2 if self.marker == "bases" else random.integers(2, 10)
            own = random.dirichlet(0.05 + likeness * random.dirichlet(np.ones(count)), 4)[populations].cumsum(axis=1)
            drawn = (random.random((size, 2, 1)) > own[:, None, :-1]).sum(axis=2)
            drawn = np.where(random.random((size, 1)) < inbreeding[:, None], drawn[:, :1], drawn)
            names = {"sizes": random.integers(90, 300) + 2 * np.arange(count), "indices": 1 + np.arange(count)}
            genes[:, locus] = names.get(self.marker, 1 + random.permutation(4))[drawn]
        failure = np.full(n_loci, self.pick(0, 0.05, 0.2), float)
        failure[random.integers(n_loci)] = self.pick(0, 0, 0.7)
        genes[random.random((size, n_loci)) < failure] = 0
        name = self.pick("x{:02}", "plant{}", "{}", "BR-{}", "K{}_a")
        locus = self.pick("Pt{}", "locus{}", "chr1_{}00", "{}", "m{}b", "tag")
        numbers = 100 + np.cumsum(random.integers(3, 30, n_loci))
        loci = [f"t{k // 2}_{k % 2 + 1}" if locus == "tag" else locus.format(n) for k, n in enumerate(numbers)]
        if locus == "Pt{}":
            loci[self.pick(0, 1, -1)] = self.pick("Alt", "Adh", "Pt3", "Pt5")
        return Truth(np.sort(genes), [name.format(k + 1) for k in range(size)], loci, populations.tolist())

    def gene(self, number):
        return "ACGT"[number - 1] if self.marker == "bases" else str(number)

    def cells(self, locus):
        """For each individual, the cells of its call."""
        calls = self.truth.genes[:, locus].tolist()
        alleles = sorted({gene for call in calls for gene in call} - {0}) or [1]
        reference = self.pick(alleles[0], alleles[-1])
        width = {"genes": 2, "counts": len(alleles)}.get(self.coding, 1)

        def written(call):
            one, other = map(self.gene, call)
            dosage = 2 - call.count(reference)
            return {
                "genes": lambda: [one, other],
                "slashes": lambda: [f"{one}/{other}"],
                "joined": lambda: [one.zfill(3) + other.zfill(3)],
                "letters": lambda: [one + other],
                "iupac": lambda: [IUPAC.get(one + other, one)],
                "sequenom": lambda: [one if one == other else one + other],
                "vcf": lambda: [("0/0", "0/1", "1/1")[dosage]],
                "dosage": lambda: [dosage],
                "centred": lambda: [dosage - 1],
                "counts": lambda: [call.count(allele) for allele in alleles],
            }[self.coding]()

        return [written(call) if call[0] else [self.missing] * width for call in calls], alleles

    def labels(self):
        """Columns before the loci and after them, each a heading and a cell for each individual."""
        size, populations = len(self.truth.names), self.truth.populations
        sites = self.pick(("Hill", "Fen", "Moor"), "123", ("CA", "OR", "WY"))
        before = [(self.pick("id", "ID", "Sample", "Code", ""), self.truth.names)]
        if self.random.random() < 0.7:
            before.append((self.pick("pop", "Population", "Herkunft"), [sites[k - 1] for k in populations]))
        rows = np.arange(size)
        extras = self.pick(
            *[[]] * 4,
            [("lat", 40.5 + rows / 8), ("year", 2018 + rows % 2)],
            [(f"{self.pick('Coord', 'Ort')}", 512_000 + 7 * rows), ("Nord", 4_310_000 + 11 * rows)],
            [("Coord1", 512_000 + 7 * rows), ("Coord2", 4_310_000 + 11 * rows)],
            [("Etikett", [f"{1 + k // 4}-{1 + k % 4}" for k in rows])],
            [("Gesammelt", [self.pick("2019-05-{:02}", "{}/5/2019").format(1 + k % 3) for k in rows])],
            [("", ["rerun" if k % 7 == 3 else "" for k in rows])] if self.separator != " " else [],
        )
        is_after = self.has_header and (self.random.random() < 0.4 or (extras and not extras[0][0]))
        return (before, extras) if is_after else (before + extras * (not extras or bool(extras[0][0])), [])

    def individuals_in_rows(self):
        before, after = self.labels()
        columns = [self.cells(locus) for locus in range(len(self.truth.loci))]
        suffixes = self.pick(("_1", "_2"), ("", ""), ("", ".1"), ("a", "b")) if self.layout == "two-columns" else ("",)
        names = [
            name + suffix
            for name, (_, alleles) in zip(self.truth.loci, columns, strict=True)
            for suffix in ([f".{self.gene(allele)}" for allele in alleles] if self.coding == "counts" else suffixes)
        ]
        rows = [[*(title or '""' for title, _ in before), *names, *(title for title, _ in after)]] * self.has_header
        for k in range(len(self.truth.names)):
            for part in (slice(0, 1), slice(1, 2)) if self.layout == "two-rows" else (slice(None),):
                calls = [cell for cells, _ in columns for cell in cells[k][part]]
                rows.append([*(own[k] for _, own in before), *calls, *(own[k] for _, own in after)])
        return rows

    def loci_in_rows(self):
        count = len(self.truth.loci)
        positions = np.cumsum(self.random.integers(20, 20_000, count))
        contig = self.pick("chr{}", "{}", "scaffold_{}")
        places = [("#CHROM", [contig.format(1 + 2 * k // count) for k in range(count)]), ("POS", positions)]
        named = [(self.pick("ID", "marker", '""', "Sample"), self.truth.loci)]
        labels = self.pick(named, named, places, [*places, ("REF", "A" * count), ("ALT", "G" * count)])
        copies = 2 if self.coding == "genes" else 1
        rows = [[*(title for title, _ in labels), *np.repeat(self.truth.names, copies)]] * self.has_header
        for locus in range(count):
            rows.append([*(own[locus] for _, own in labels), *(c for cells in self.cells(locus)[0] for c in cells)])
        return rows

    def long(self):
        truth, columns = self.truth, [self.cells(locus)[0] for locus in range(len(self.truth.loci))]
        titles = self.pick(
            ("Sample Name", "Pop", "Marker", "Allele 1", "Allele 2", "Genotype"),
            ("ind", "site", "locus", "a1", "a2", "call"),
            ("Pflanze", "Ort", "Genort", "Erstes", "Zweites", "Typ"),
        )
        kept = [0, *[1] * self.pick(0, 1), 2]
        header = [*(titles[k] for k in kept), *(titles[3:5] if self.coding == "genes" else titles[5:])]
        pairs = [(k, locus) for k in range(len(truth.names)) for locus in range(len(truth.loci))]
        rows = [[title.replace(" ", "_") for title in header]] * self.has_header
        for k, locus in sorted(pairs, key=self.pick(lambda pair: pair, lambda pair: pair[::-1])):
            labels = (truth.names[k], f"site{truth.populations[k]}", truth.loci[locus])
            rows.append([*(labels[own] for own in kept), *columns[locus][k]])
        return rows


def random_table(seed):
    writer = Writer(seed)
    rows = {"loci-in-rows": writer.loci_in_rows, "long": writer.long}.get(writer.layout, writer.individuals_in_rows)()
    return Table(writer.layout, writer.truth, "".join(writer.separator.join(map(str, row)) + "\n" for row in rows))


def outcome(table, path):
    """read, refused or misread. Populations may go unfound, as `check` shows, but must not be wrong."""
    path.write_text(table.text)
    try:
        panel = read_panel(path)
    except InputError:
        return "refused"
    is_right = has_genotypes_of(panel, table.truth) and (
        not panel.populations or has_populations_of(panel, table.truth)
    )
    return "read" if is_right else "misread"


def main(first, last):
    with tempfile.TemporaryDirectory() as folder:
        tables = map(random_table, range(first, last + 1))
        found = Counter((table.layout, outcome(table, Path(folder) / "table")) for table in tables)
    print("| layout | read | refused | misread |\n| --- | --- | --- | --- |")
    for layout in LAYOUTS:
        print(f"| `{layout}` |", " | ".join(f"{found[layout, own]:,}" for own in ("read", "refused", "misread")), "|")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
