"""Families from lists, columns and the formats that hold them; and which population each belongs to."""

import numpy as np
import pytest

import ptselfing
from ptselfing.analysis.populations import select
from ptselfing.errors import InputError
from ptselfing.genotypes.families import Families
from ptselfing.genotypes.read import read_panel
from ptselfing.settings import Settings
from ptselfing.simulate.files import simulate_to_files

CALLS = ["141,145,200,204", "141,141,200,200", "145,145,204,204", "141,149,200,208", "149,149,208,208"]
NAMES = "id m1 s1 s2 s3 other"


def table(rows):
    """`rows` has a word for each row's labels, headings first."""
    first, *others = rows.split()
    return f"{first},A_1,A_2,B_1,B_2\n" + "".join(f"{row},{CALLS[k % 5]}\n" for k, row in enumerate(others))


def codes(notices):
    return [notice.code for notice in notices]


def pedigree(panel):
    return " ".join(
        f"{name}<{mother}".rstrip("<") for name, mother in zip(panel.individuals, panel.mothers, strict=True)
    )


@pytest.fixture
def listed(tmp_path):
    def listed(text, name="mothers.txt"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return listed


@pytest.mark.parametrize(
    "text",
    [
        "s1 m1\ns2 m1\ns3 m2\n",
        "Our seeds\noffspring,mother\nm1,NA\ns1,m1\ns2,m1\ns3,m2\nother,\n",
        "Mother ID;site;Seed\nm1;x;s1\nm1;x;s2\nm2;x;s3\n",
        '"seed" "dam"\n"1" "s1" "m1"\n"2" "s2" "m1"\n"3" "s3" "m2"\n',
        "m1\tm1\ns1\tm1\ns2\tm1\ns3\tm2\n",
        "f m1 0 0 2 -9\nf s1 0 m1 0 -9\nf s2 other m1 0 -9\ng s3 0 m2 0 -9\n",
    ],
)
def test_lists_of_mothers(read, listed, text):
    panel = read(table(NAMES), mothers=listed(text))
    assert pedigree(panel) == "m1 s1<m1 s2<m1 s3<m2 other"
    assert codes(panel.notices) == ["untyped-mothers"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("m1 s1\nm1 s2\n", "line 2: the mother of 'm1' is 's2'"),
        ("s1 m1\ns2 s1\n", "'s1' is both a seed, of 'm1', and a mother"),
        ("s1\ns2\n", "names no mothers"),
        ("s1 0\ns2 0\n", "no individual has a mother"),
        ("s1,m1,x\ns2,m1,y\n", "which holds the mothers is unclear"),
        ("S1 M1\n", "none of its names"),
    ],
)
def test_senseless_lists_are_refused(read, listed, text, message):
    with pytest.raises(InputError, match=message):
        read(table(NAMES), mothers=listed(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("s1 m1\ns2 M_01\n", "'M_01' and 'm1'"),
        ("s1 tree\ns2 tree\n", "None of the mothers"),
        ("s1 m1\nS2 m1\n", "1 seed with no genotypes"),
    ],
)
def test_mistyped_names_are_questioned(read, listed, text, message):
    (notice,) = read(table(NAMES), mothers=listed(text)).notices
    assert notice.code == "mothers"
    assert message in notice.message


@pytest.mark.parametrize(("names", "message"), [("id m1 s1 s1 a b", "named 's1'"), ("id m1 s1 m1 a b", "2 adults")])
def test_repeated_names_are_refused(read, listed, names, message):
    with pytest.raises(InputError, match=message):
        read(table(names), mothers=listed("s1 m1\n"))


@pytest.mark.parametrize(
    ("rows", "column", "expected"),
    [
        ("id,mother m, a,m b,m c,n d,n", "Mother", "m a<m b<m c<n d<n"),
        ("id,mother 7, 1,7.0 2,7.0 3,8.0", "mother", "7 1<7 2<7 3<8"),
        ("id,tree m,m a,m b,m c,n d,n", "2", "m a<m b<m c<n d<n"),
        ("ID,OffID 7,0 7,1 7,2 8,1 9,0", "ID", "7 7-1<7 7-2<7 8-1<8 9"),
        ("mother,seed 1, 1,1 1,2 2,1 2,2 3,1 3,2", "mother", "1 1-1<1 1-2<1 2-1<2 2-2<2 3-1<3 3-2<3"),
        ("family 7! 7 7 8 8", "family", "7 7-1<7 7-2<7 8-1<8 8-2<8"),
        ("family 7 7 8 8 9 9", "family", "7-1<7 7-2<7 8-1<8 8-2<8 9-1<9 9-2<9"),
        ("id,family 1,1 2,1 3,2 4,2", "family", "1<1 2<1 3<2 4<2"),
        ("id,family,stage p,1,mother a,1,seed b,1,seed c,2,seed", "family", "p a<p b<p c<2"),
        ("id,family,stage 2,1,adult 3,1,seed 4,2,seed 5,2,seed", "family", "2 3<2 4<mother of 2 5<mother of 2"),
    ],
)
def test_columns_of_mothers(read, rows, column, expected):
    panel = read(table(rows), mother_column=column)
    assert (pedigree(panel), panel.loci, panel.populations) == (expected, ["A", "B"], None)


def test_a_second_column_may_be_named(read):
    panel = read(table("tree,kind 7,M 7,O 7,O 8,O 8,O"), mother_column="tree", offspring_column="kind")
    assert pedigree(panel) == "7 7-1<7 7-2<7 8-1<8 8-2<8"


def test_genalex_may_have_families_for_populations(read):
    body = table("Sample,Pop m,m a,m b,m c,n d,n").replace("A_1,A_2,B_1,B_2", "A,,B,")
    panel = read("2,5,2,3,2\ntitle\n" + body, mother_column="Pop")
    assert (panel.format, pedigree(panel), panel.populations) == ("genalex", "m a<m b<m c<n d<n", None)


@pytest.mark.parametrize(
    "text", ["1,1,0\nA\n7!,n,1,2\n7,n,2,2\n7,s,1,1\n", "1 1 1\nA\n7! n 0 1 2\n7 n 1 2 2\n7 s 1 1 1\n"]
)
def test_borice_and_mltr_number_families_within_populations(read, text):
    panel = read(text)
    assert pedigree(panel) == "7 7-1<7 7-1<7"
    pooled = select(panel, Settings(pool=True)).populations[0].panel()
    assert pedigree(pooled) == "7 (n) 7-1 (n)<7 (n) 7-1 (s)<7 (s)"
    unrelated = read(text, mother_column="none")
    assert (unrelated.mothers, codes(unrelated.notices)) == (None, ["seeds-of-families"])


def test_a_title_or_totals_are_no_family(read):
    panel = read("1,1,0\nA\nSpring,,,\n7,n,1,2\n7,n,2,2\nTotal,,3,4\n")
    assert (pedigree(panel), codes(panel.notices)) == ("7-1<7 7-2<7", ["rows-ignored"])


def test_plink_gives_mothers_when_asked_and_its_family_ids_are_then_no_populations(listed):
    rows = ["f 1 0 0 2 -9 A C", "f 2 0 1 0 -9 A A", "g 1 0 0 2 -9 C C", "g 2 0 1 0 -9 A C"]
    path = listed("\n".join(rows) + "\n", "seeds.ped")
    assert codes(read_panel(path).notices) == ["seeds-of-families"]
    selection = select(read_panel(path, options=Settings(mother_column="MAT")), Settings())
    assert [pedigree(own.panel()) for own in selection.populations] == ["1 (f) 2 (f)<1 (f) 1 (g) 2 (g)<1 (g)"]
    assert codes(selection.notices) == ["families-as-populations"]


@pytest.mark.parametrize(
    ("rows", "column"), [("id,Dam a,m b,m c,n d,n", "Dam"), ("ID,OffID 7,0 7,1 7,2 8,0 9,0", "ID")]
)
def test_a_table_that_looks_like_families_is_warned_of(read, rows, column):
    warnings = dict(read(table(rows)).notices)
    assert f"--mother-column {column};" in warnings["seeds-of-families"]
    assert "seeds-of-families" not in dict(read(table(rows), mother_column="none").notices)


def test_a_seed_goes_with_its_mother(read, listed):
    panel = read(table(NAMES + " another"), mothers=listed("s1 m1\ns2 m1\ns3 m2\n"))
    popmap = listed("m1 north\nm2 north\nother south\nanother south\n", "popmap")
    north, south = select(panel, Settings(popmap=popmap)).populations
    assert (pedigree(north.panel()), south.panel().mothers) == ("m1 s1<m1 s2<m1 s3<m2", None)
    assert "no seeds" in south.skipped
    popmap = listed("m1 north\ns1 south\n", "popmap")
    with pytest.raises(InputError, match="puts 'm1' in 'north', and her seed 's1' in 'south'"):
        select(panel, Settings(popmap=popmap))
    assert pedigree(select(panel, Settings(popmap=popmap, pool=True)).populations[0].panel()) == "m1 s1<m1 s2<m1"


def test_filters_leave_a_mother_untyped_and_count_a_family_once():
    alleles = [[[1, 2]]] * 9 + [[[1, 1]], [[2, 2]]]
    genotypes = ptselfing.Genotypes(alleles, mothers=[None] + ["individual1"] * 8 + [np.nan, ""])
    settings = Settings(exclude_individual="individual1", max_heterozygosity=0.4)
    (population,) = select(genotypes._panel, settings).populations
    assert (Families.of(population.panel()).untyped, population.n_loci) == (["individual1"], 1)


def test_a_vcf_of_families_gives_back_what_was_simulated(tmp_path):
    design = {"families": 3, "seeds": 2, "loci": 50, "population_size": 50, "missing": 0.1}
    panel, _, files = simulate_to_files(tmp_path / "seeds.vcf", snps=True, depth=4, **design)
    found = read_panel(files["genotypes"], options=Settings(mothers=files["mothers"]))
    assert (found.digest(), found.has_read_counts) == (panel.digest(), True)
    adults = read_panel(files["genotypes"])
    assert (adults.depths, adults.digest() == panel.digest()) == (None, False)
    found.depths[0, 0] += 1
    assert found.digest() != panel.digest()
    counts = ptselfing.check(files["genotypes"], mothers=files["mothers"])["populations"]["all"]["families"]
    assert counts == {"families": 3, "seeds": 6, "typed_mothers": 3, "other_adults": 0}


@pytest.mark.parametrize(
    ("key", "values", "depths", "are_counts"),
    [
        ("AD", ["3,0", "0,900", "2,2", "1,0"], [3, 255, 4, 0], True),
        ("PL", ["0,9,90", "900,90,0", "20,0,20", "0,3,30"], [3, 30, 0, 0], False),
        ("GL", ["0,-0.1,-2", "-9,-1.2,0", "-2,0,-2", "0,-1,-2"], [1, 4, 0, 0], False),
    ],
)
def test_depths_come_from_reads_or_likelihoods(read, listed, key, values, depths, are_counts):
    calls = "\t".join(map(":".join, zip(["0/0", "1/1", "0/1", "./."], values, strict=True)))
    header = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tm\ta\tb\tc\n"
    panel = read(f"{header}1\t1\t.\tA\tC\t.\t.\t.\tGT:{key}\t{calls}\n", mothers=listed("a m\n"))
    assert (panel.depths.tolist(), panel.has_read_counts) == ([depths], are_counts)


def test_numbered_populations_are_given_a_sample_name(read):
    panel = read("title\nA\nPop\nfen1, 0102\nfen2, 0101\nPop\nmoor1, 0202\nmoor2, 0102\n")
    assert [(own.name, own.sample_name) for own in select(panel, Settings()).populations] == [
        ("1", "fen2"),
        ("2", "moor2"),
    ]
