"""Files that resemble something else: loci that look like titles or labels, codes that look like alleles."""

import pytest

from ptselfing.errors import InputError
from tools.harness.text_formats import has_genotypes_of, random_truth


def text(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def table(truth, cells, suffixes=("",)):
    header = ["id", *(locus + suffix for locus in truth.loci for suffix in suffixes)]
    return text([header, *([name, *(c for call in calls for c in cells(*call))] for name, _, calls in truth.rows())])


def bases(one, other):
    return "XAG"[one] + "XAG"[other]


@pytest.mark.parametrize("failed", [1, 8, 12])
def test_a_first_locus_whose_last_calls_are_empty_is_no_title_or_header(read, failed):
    truth = random_truth(1, snps=False, individuals=12, loci=6)
    truth.genes[:, 0] = [[100 + 2 * k, 130] for k in range(12)]
    truth.genes[-failed:, 0] = 0
    rows = [
        [f"chr1_{500 * k + 70}", *(f"{a}/{b}" if a else "" for a, b in calls)]
        for k, calls in enumerate(truth.genes.swapaxes(0, 1))
    ]
    assert has_genotypes_of(read(text(rows)), truth)
    assert has_genotypes_of(read("Calls of 2019" + "," * 12 + "\n" + text(rows)), truth)


def test_a_tped_of_ones_and_twos_is_known_by_its_paired_zeros(read):
    truth = random_truth(2, snps=True, individuals=6, loci=4)
    truth.genes[:2, 0] = [[0, 0], [1, 2]]
    rows = [[1, f"m{k}", 0, 900 * k + 40, *truth.genes[:, k].ravel()] for k in range(4)]
    panel = read(text(rows, " "))
    assert panel.format == "tped"
    assert has_genotypes_of(panel, truth)


def test_a_first_locus_with_many_failures_is_no_label(read):
    truth = random_truth(3, snps=True, individuals=20, loci=6)
    truth.genes[truth.genes[..., 0] == 0] = 1
    truth.genes[:5, 0] = 0
    written = table(truth, lambda *call: [bases(*call)])
    assert has_genotypes_of(read(written), truth)
    with pytest.raises(InputError, match="--missing Z"):
        read(written.replace("XX", "ZZ"))


@pytest.mark.parametrize(
    ("cells", "suffixes"),
    [
        (lambda a, b: [a or "xx", b or "xx"], ("_1", "_2")),
        (lambda a, b: [f"{a}/{b}" if a else "XXX/XXX"], ("",)),
        (lambda a, b: [f"{a:03}{b:03}" if a else "x"], ("",)),
    ],
)
def test_crosses_mean_missing_in_any_coding(read, cells, suffixes):
    truth = random_truth(4, snps=False)
    truth.genes[2, 1] = 0
    panel = read(table(truth, cells, suffixes))
    assert has_genotypes_of(panel, truth)
    assert "x-as-missing" in [notice.code for notice in panel.notices]


def test_a_number_far_from_the_alleles_of_several_loci_is_questioned_in_a_selfer(read):
    truth = random_truth(5, snps=False, individuals=20, loci=12)
    truth.genes[..., 1] = truth.genes[..., 0] = truth.genes[..., 0].clip(min=90)
    truth.genes[3, :3] = 888
    with pytest.raises(InputError, match=r"888 is far from the other alleles.*--missing 888"):
        read(table(truth, lambda *call: call, ("_1", "_2")))


def test_a_long_table_with_its_calls_first_is_not_one_locus(read):
    truth = random_truth(6, snps=True)
    rows = [
        ["plate1", bases(*call).replace("XX", "?"), locus, name]
        for name, _, calls in truth.rows()
        for locus, call in zip(truth.loci, calls, strict=True)
    ]
    assert has_genotypes_of(read(text([["Plate", "Call", "SNPID", "SubjectID"], *rows])), truth)
    with pytest.raises(InputError, match="seems to be a long table"):
        read(text([["Platte", "Typ", "Test", "Probe"], *rows]))


def test_centred_dosages_with_no_heterozygote_are_refused_as_such(read):
    truth = random_truth(7, snps=True, individuals=30, loci=10)
    with pytest.raises(InputError, match="dosages coded -1, 0, 1"):
        read(table(truth, lambda one, _: [("NA", -1, 1)[one]]))


def test_rows_named_as_stacks_names_snps_are_loci(read):
    truth = random_truth(8, snps=True, individuals=10, loci=6)
    truth.genes[0] = [1, 2]
    rows = [
        [f"{3 * k + 1}:{17 + k}:+", *(f"{a - 1}/{b - 1}" if a else "NA" for a, b in truth.genes[:, k])]
        for k in range(6)
    ]
    assert has_genotypes_of(read(text([['""', *(f"Ath_{k}" for k in range(10))], *rows])), truth)
