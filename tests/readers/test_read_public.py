"""Published files give the counts that their sources state."""

import pytest

from ptselfing.errors import InputError
from ptselfing.genotypes.read import read_panel
from ptselfing.settings import InputSettings


@pytest.mark.parametrize(
    ("name", "format", "counts", "notices"),
    [
        ("bes_test.phase2", "phase", (3, 5, 0), []),
        ("bes_test.fastphase", "fastphase", (3, 4, 0), []),
        ("galba_gtrunchier.dat", "fstat", (370, 6, 29), []),
        ("rhizophora_snps.str", "structure", (77, 1802, 8), []),
        ("lobster.bed", "bed", (176, 79, 5), []),
        ("nancycats.gen", "genepop", (237, 9, 17), []),
        ("nancycats.str", "structure", (237, 9, 17), []),
        ("nancycats.dat", "fstat", (237, 9, 17), []),
        ("genepop_sample.txt", "genepop", (19, 6, 4), ["haploid-loci"]),
        ("biopython_c2line.gen", "genepop", (12, 3, 3), []),
        ("biopython_c3space.gen", "genepop", (12, 3, 3), []),
        ("quercus_genalex.txt", "genalex", (262, 10, 1), []),
        ("stacks_populations.structure", "structure", (67, 2, 1), []),
        ("instruct_example.str", "structure", (50, 50, 5), ["nines-as-missing"]),
        ("rats_arlequin.arp", "arlequin", (369, 282, 25), []),
        ("platypus_slash.csv", "table", (13, 6, 3), []),
        ("dart_2row.csv", "dart", (250, 255, 0), []),
    ],
)
def test_counts(public_data, name, format, counts, notices):
    panel = read_panel(public_data / name)
    assert (panel.n_individuals, panel.n_loci + panel.loci_left_out, len(set(panel.populations or ()))) == counts
    assert (panel.format, [notice.code for notice in panel.notices]) == (format, notices)


@pytest.mark.parametrize(
    ("name", "other"),
    [
        ("nancycats.gen", "nancycats.dat"),
        ("nancycats.gen", "nancycats.str"),
        ("biopython_c2line.gen", "biopython_c3space.gen"),
    ],
)
def test_one_data_set_in_two_formats(public_data, name, other):
    panels = [read_panel(public_data / file) for file in (name, other)]
    # nancycats.str lists the cats in another order.
    ours, theirs = (sorted(zip(panel.populations, panel.calls.T.tolist(), strict=True)) for panel in panels)
    assert ours == theirs


def test_the_workbook_holds_the_adults_beside_other_genotypes(public_data):
    book = public_data / "quercus_genalex.xlsx"
    with pytest.raises(InputError, match=r"Qagr_adult_genotypes \(262 individuals\).*--sheet"):
        read_panel(book)
    adults = read_panel(book, options=InputSettings(sheet="2"))
    assert adults.digest() == read_panel(public_data / "quercus_genalex.txt").digest()
