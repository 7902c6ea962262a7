"""Sex chromosomes and organelles, in any format, and PLINK's negative positions."""

import pytest

import ptselfing
from ptselfing.errors import InputError
from ptselfing.genotypes.read import read_panel
from ptselfing.settings import InputSettings

HEADER = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tp\tq\n"
FORMS = {
    "set.vcf": (HEADER, "{}\t{}\t.\tA\tG\t.\t.\t.\tGT\t0/1\t1/1\n"),
    "set.tsv": ("CHROM\tPOS\tp\tq\n", "{}\t{}\t0/1\t1/1\n"),
    "set.tped": ("", "{} . 0 {} A G G G\n"),
}


def saved(folder, contigs, name="set.vcf", positions=range(1, 9)):
    header, row = FORMS[name]
    (folder / name).write_text(header + "".join(map(row.format, contigs, positions)))
    return folder / name


@pytest.mark.parametrize("name", FORMS)
@pytest.mark.parametrize("contig", ["Y", "chrW", "MT", "Pt", "ChrC", "ChrM", "chloroplast", "mitochondrion_genome"])
def test_haploid_contigs_are_left_out(tmp_path, name, contig):
    panel = read_panel(saved(tmp_path, ["1", contig, "2"], name))
    assert (panel.contigs, panel.loci_left_out) == (["1", "2"], 1)
    assert [notice.code for notice in panel.notices] == ["sex-linked"]


@pytest.mark.parametrize("contig", ["X", "chrZ"])
def test_x_and_z_are_warned_of_until_they_are_excluded(tmp_path, contig):
    path = saved(tmp_path, ["1", contig])
    panel = read_panel(path)
    assert (panel.n_loci, [notice.code for notice in panel.notices]) == (2, ["sex-linked"])
    assert not read_panel(path, options=InputSettings(exclude_contig=(contig,))).notices


def test_other_names_are_spared(tmp_path):
    panel = read_panel(saved(tmp_path, ["ChrA", "ChrB", "ChrC", "chrC01", "XI", "Mt1", "Ptr3"]))
    assert (panel.n_loci, panel.notices) == (7, ())


def test_the_settings_may_name_a_haploid_contig(tmp_path):
    path = saved(tmp_path, ["1", "chrM"])
    for data in (path, ptselfing.read_genotypes(path)):
        assert ptselfing.check(data, exclude_contig="chrM")["populations"]["all"]["loci"] == 1
    assert ptselfing.check(path, exclude_locus="chrM:2")["populations"]["all"]["loci"] == 1
    assert ptselfing.check(path, region=["1", "chrM"])["populations"]["all"]["loci"] == 2
    with pytest.raises(InputError, match="every locus is haploid, on chrM"):
        read_panel(saved(tmp_path, ["chrM"]))


def test_plink_ignores_negative_positions(tmp_path):
    (tmp_path / "set.ped").write_text("f p 0 0 0 -9 A G C C\nf q 0 0 0 -9 G G C T\n")
    (tmp_path / "set.map").write_text("1 one 0 -5\n1 two 0 9\n")
    for path in (tmp_path / "set.ped", saved(tmp_path, "11", "set.tped", (-5, 9))):
        panel = read_panel(path)
        assert (panel.positions.tolist(), panel.loci_left_out) == ([9], 1)
        assert [notice.code for notice in panel.notices] == ["negative-positions"]
