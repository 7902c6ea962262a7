"""Random genotypes, and writers of every text format that share no code with the readers."""

from dataclasses import dataclass

import numpy as np


@dataclass
class Truth:
    genes: np.ndarray  # (individuals, loci, 2): allele numbers, 0 for missing
    names: list[str]
    loci: list[str]
    populations: list[int]

    def rows(self):
        return zip(self.names, self.populations, self.genes.tolist(), strict=True)

    def sizes(self):
        return np.bincount(self.populations)[1:].tolist()


def random_truth(seed, snps, individuals=None, loci=None):
    """Any selfing rate, failed calls, and sometimes an individual with none. SNPs have alleles 1 and 2."""
    random = np.random.default_rng(seed)
    size, n_loci = individuals or random.integers(12, 30), loci or random.integers(4, 12)
    alleles = np.full(n_loci, 2) if snps else random.integers(2, 8, n_loci)
    genes = (random.random((size, n_loci, 2)) ** 1.5 * alleles[:, None]).astype(int)
    inbred = random.random((size, n_loci)) < random.choice([0, 0.5, 0.9])
    genes[inbred, 1] = genes[inbred, 0]
    genes = genes + 1 if snps else 2 * genes + random.integers(90, 300, n_loci)[:, None]
    genes[random.random((size, n_loci)) < random.choice([0, 0.1])] = 0
    if random.random() < 0.3:
        genes[random.integers(size)] = 0
    populations = (1 + np.arange(size) * random.integers(2, 4) // size).tolist()
    return Truth(genes, [f"plant{k}" for k in range(size)], [f"Ms{7 * k + 3}" for k in range(n_loci)], populations)


def pattern(genes):
    """Genotypes, (loci, individuals, 2) with negatives for missing, in a form that allele names do not affect."""
    canonical = []
    for locus in np.asarray(genes):
        copies = [tuple((locus == allele).sum(axis=1)) for allele in np.unique(locus) if allele >= 0]
        canonical.append(sorted(copies))
    return canonical


def has_genotypes_of(panel, truth):
    return pattern(panel.alleles()) == pattern(truth.genes.swapaxes(0, 1) - 1)


def has_populations_of(panel, truth):
    labels = list(panel.populations or ())
    return [labels.index(label) for label in labels] == [truth.populations.index(k) for k in truth.populations]


def _text(rows, separator):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def _flat(calls, missing):
    return [gene or missing for call in calls for gene in call]


def _half(calls, k, missing):
    return [call[k] or missing for call in calls]


def _joined(calls, digits):
    return [f"{a:0{digits}}{b:0{digits}}" for a, b in calls]


def _digits(truth):
    return 2 if truth.genes.max() < 100 else 3


def genepop(truth, between_names="\n"):
    rows, last = [["A title, with a comma"], [between_names.join(truth.loci)]], None
    for name, population, calls in truth.rows():
        rows += [["Pop"]] * (population != last) + [[name, ",", *_joined(calls, _digits(truth))]]
        last = population
    return _text(rows, " ")


def fstat(truth):
    counts = [len(truth.sizes()), len(truth.loci), truth.genes.max(), _digits(truth)]
    body = [[population, *map(int, _joined(calls, _digits(truth)))] for _, population, calls in truth.rows()]
    return _text([counts, *([locus] for locus in truth.loci), *body], "\t")


def structure(truth, two_rows, header, flag=False, separator=" ", missing=-9):
    rows = [truth.loci] if header else []
    for name, population, calls in truth.rows():
        genes = [_half(calls, k, missing) for k in (0, 1)] if two_rows else [_flat(calls, missing)]
        rows += [[name, population, *[1] * flag, *own] for own in genes]
    return _text(rows, separator)


def genalex(truth, separator=","):
    width = 2 + 2 * len(truth.loci)
    top = [
        [len(truth.loci), len(truth.names), len(truth.sizes()), *truth.sizes()],
        ["A title", "", "", *(f"site{k}" for k in sorted(set(truth.populations)))],
        ["Sample", "Pop", *(cell for locus in truth.loci for cell in (locus, ""))],
    ]
    body = [[name, f"site{population}", *_flat(calls, 0)] for name, population, calls in truth.rows()]
    return _text([row + [""] * (width - len(row)) for row in top + body], separator)


def arlequin(truth):
    rows = [["[Profile]"], ['Title="Plot #3"'], [f"NbSamples={len(truth.sizes())}"], ["DataType=MICROSAT # sizes"]]
    rows += [["GenotypicData=1"], ["MissingData='?'"], ["[Data]"], ["[[Samples]]"]]
    for sample, size in enumerate(truth.sizes(), 1):
        rows += [[f'SampleName="site {sample}"'], [f"SampleSize={size}"], ["SampleData= {"]]
        for name, population, calls in truth.rows():
            rows += [[name, 1, *_half(calls, 0, "?")], ["", "", *_half(calls, 1, "?")]] * (population == sample)
        rows += [["}"]]
    return _text(rows, "\t")


def phase(truth, one_line=False):
    rows = [[len(truth.names)], [len(truth.loci)], ["M" * len(truth.loci)]]
    for name, _, calls in truth.rows():
        rows += [[name, *_flat(calls, "NA")]] if one_line else [[name], _half(calls, 0, -1), _half(calls, 1, -1)]
    return _text(rows, " ")


def fastphase(truth):
    rows = [[len(truth.names)], [len(truth.loci)]]
    for name, _, calls in truth.rows():
        rows += [[f"# {name}"], *(["?01"[call[k]] for call in calls] for k in (0, 1))]
    return _text(rows, "")


def ped(truth):
    body = [[f"f{k}", name, 0, 0, 0, -9, *("0AG"[gene] for gene in _flat(calls, 0))] for name, k, calls in truth.rows()]
    return _text(body, " ")


def dart(truth, two_rows):
    rows = [["*"] * 4 + ["plate1"] * len(truth.names), ["AlleleID", "SNP", "CallRate", "RepAvg", *truth.names]]
    for k, calls in enumerate(truth.genes.swapaxes(0, 1).tolist()):
        if two_rows:
            for allele, snp in ((1, ""), (2, "5:A>G")):
                scores = [int(allele in call) if call[0] else "-" for call in calls]
                rows.append([f"{k}|F|0-{snp}-5:A>G", snp, 0.9, 1, *scores])
        else:
            scores = ["-" if not a else 2 if a != b else a - 1 for a, b in calls]
            rows.append([f"{k}|F|0-5:A>G-5:A>G", "5:A>G", 0.9, 1, *scores])
    return _text(rows, ",")


def table(truth, cells, suffixes=("",), separator=","):
    """`cells` makes the cells of one call."""
    names = [locus + suffix if suffix is not None else "" for locus in truth.loci for suffix in suffixes]
    rows = [["id", "lat", "Population", "year", *names]]
    for name, population, calls in truth.rows():
        rows.append([name, -40.5, f"site{population}", 2019, *(cell for call in calls for cell in cells(*call))])
    return _text(rows, separator)


# Name: the format that it must be read as, whether it can hold only SNPs, and its writer.
WRITERS = {
    "genepop": ("genepop", False, genepop),
    "genepop-names-on-a-line": ("genepop", False, lambda t: genepop(t, ", ")),
    "fstat": ("fstat", False, fstat),
    "structure": ("structure", False, lambda t: structure(t, True, True)),
    "structure-zeros-tabs": ("structure", False, lambda t: structure(t, True, True, separator="\t", missing=0)),
    "structure-bare": ("structure", False, lambda t: structure(t, True, False, flag=True)),
    "structure-one-row": ("structure", False, lambda t: structure(t, False, True)),
    "structure-one-row-bare": ("structure", False, lambda t: structure(t, False, False)),
    "genalex": ("genalex", False, genalex),
    "arlequin": ("arlequin", False, arlequin),
    "phase": ("phase", False, phase),
    "phase-one-line": ("phase", False, lambda t: phase(t, one_line=True)),
    "fastphase": ("fastphase", True, fastphase),
    "ped": ("ped", True, ped),
    "dart-one-row": ("dart", True, lambda t: dart(t, False)),
    "dart-two-rows": ("dart", True, lambda t: dart(t, True)),
    "two-columns": ("table", False, lambda t: table(t, lambda a, b: (a or "NA", b or "NA"), ("_1", "_2"))),
    "two-columns-one-name": ("table", False, lambda t: table(t, lambda a, b: (a or "", b or ""), ("", None), ";")),
    "two-columns-zeros": ("table", False, lambda t: table(t, lambda a, b: (a, b), ("", ".1"), "\t")),
    "slashes": ("table", False, lambda t: table(t, lambda a, b: [f"{a}/{b}" if a else "-"])),
    "colons": ("table", False, lambda t: table(t, lambda a, b: [f"{a}:{b}"], separator=" ")),
    "commas": ("table", False, lambda t: table(t, lambda a, b: [f'"{a},{b}"' if a else "?"])),
    "joined": ("table", False, lambda t: table(t, lambda a, b: [f"{a:03}{b:03}"])),
    "bases": ("table", True, lambda t: table(t, lambda a, b: ["NAG"[a] + "NAG"[b]])),
    "from-vcf": ("table", True, lambda t: table(t, lambda a, b: [f"{'.01'[a]}/{'.01'[b]}"])),
    "dosages": ("table", True, lambda t: table(t, lambda a, b: [a + b - 2 if a else "NA"])),
}
WITHOUT_POPULATIONS = ("phase", "fastphase", "dart")


def written(name, seed, **size):
    """The truth and its text."""
    _, only_snps, write = WRITERS[name]
    truth = random_truth(seed, snps=only_snps or seed % 2 == 1, **size)
    return truth, write(truth)
