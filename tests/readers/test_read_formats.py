"""The traps of particular text formats, on files small enough to check by eye."""

import pytest

from ptselfing.errors import InputError

GENEPOP = "title\nA\nB\nPop\na, 0102 001002\nb, 0202 100100\nPop\nc, 0000 002000\n"
FSTAT = "2 2 12 2\nA\nB\n1 102 1212\n1 0 1201\n2 202 101\n"
GENALEX = "2,3,2,2,1,\ntitle,,,north,south,\nSample,Pop,A,,B,\na,n,141,145,90,90\nb,n,0,0,90,92\nc,s,145,145,92,92\n"
PROFILE = "[Profile]\nNbSamples=1\nGenotypicData=1\nDataType=DNA\nLocusSeparator=NONE\n[Data]\n"
ARLEQUIN = PROFILE + 'SampleName="x"\nSampleSize=3\nSampleData={\ng1 2 AC\nAT\ng2 1 G?\nG?}\n'
DART = "*,*,*,p,p,p\nAlleleID,SNP,RepAvg,a,b,c\n"
TWO_ROWS = "A B\na 1 {} 1\na 1 {} 1\nb 1 {} 2\nb 1 {} 1\nc 2 {} 2\nc 2 {} 2\n"
STACKS = "# Stacks v2\n\t\tA\tB\na\tp\t0\t1\na\tp\t0\t1\nb\tp\t4\t3\nb\tp\t4\t3\n"
TETRAPLOID = "A B\n" + "".join(f"{name} 1 {101 + k} {201 + k % 2}\n" for name in "abc" for k in range(4))


def calls(panel):
    """Such as "01 11 .. | 00 .0 01": each locus's calls, with a dot for a missing gene."""
    loci = panel.alleles().tolist()
    return " | ".join(
        " ".join("".join(str(gene) if gene >= 0 else "." for gene in call) for call in own) for own in loci
    )


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (GENEPOP, {}, "01 11 .. | 01 22 .1"),
        (GENEPOP.replace(",", ""), {}, "01 11 .. | 01 22 .1"),
        (GENEPOP.replace("0102 ", "0102\n"), {}, "01 11 .. | 01 22 .1"),
        ("t\nA\nPop\na, 98102\nb, 102102\n", {}, "01 11"),
        ("t\nA\nPop\na, 1002\nb, 2002\n", {"allele_digits": 3}, "01 11"),
        ("t\nA\nPop\na, 102\nb, 1010\n", {"allele_digits": 2}, "01 22"),
        (FSTAT, {}, "01 .. 11 | 11 01 00"),
        ("1 1 2 2\nA\n01 0102 2 1 980_1 966_1 970_1 NaN\n01 0202 2 0 981_1 966_1 970_1 NaN\n", {}, "01 11"),
        (GENALEX, {}, "01 .. 11 | 00 01 11"),
        (GENALEX.replace("B,\n", "B,,,X,Y\n").replace("90\n", "90,,1.5,2.5\n"), {}, "01 .. 11 | 00 01 11"),
        (ARLEQUIN, {}, "00 00 11 | 01 01 .."),
        ("2\n3\nP 1 5 9\nMSS\na\n12 0 1\n11 1 1\nb\n-1 0?\n-1 0?\n", {}, "01 .. | 01 11 | 00 .."),
        ("2\n2\n01\n11\n00\n0?\n", {}, "01 00 | 11 .0"),
        (DART + "1|F,5:A>G,1,0,1,2\n2|F,9:C>T,1,-,0,1\n", {}, "00 11 01 | .. 00 11"),
        (DART + "1|F,5:A>G,1,0,1,1\n2|F,9:C>T,1,1,0,1\n", {}, "00 11 11 | 11 00 11"),
        (DART + "1|F,,1,1,1,0\n1|F,5:A>G,1,0,1,1\n", {}, "00 01 11"),
        ("id,A,B\na,0,2\nb,1,NA\nc,2,1\n", {}, "00 01 11 | 11 .. 01"),
        ("a 0 2\nb 1 -9\nc 2 1\n", {"layout": "dosage"}, "00 01 11 | 11 .. 01"),
        ("id,A,B\na,0/0,./1\nb,0/1,1/1\nc,./.,0|1\n", {}, "00 01 .. | .1 11 01"),
        ("id,A,B\na,A,Y\nb,R,N\nc,G,T\n", {}, "00 01 11 | 01 .. 11"),
        ("id A B\na 135,135 90,92\nb 135,137 92,92\n", {}, "00 01 | 01 11"),
        ("id,A,,B,\n,a,b,a,b\nx,141,145,90,90\ny,145,145,90,92\n", {}, "01 11 | 00 01"),
        ("id,pop,F1,F2,F3,F4\na,1,141,145,90,90\nb,1,145,145,90,92\nc,1,141,141,92,92\n", {}, "01 11 00 | 00 01 11"),
        ('id,A\n"a\nb",1/2\nc,2/2\nTotal,\n', {}, "01 11"),
        (TWO_ROWS.format(0, 1, 0, 0, -9, -9), {}, "01 00 .. | 00 01 11"),
        (TWO_ROWS.format(0, 0, 1, 2, 2, 2), {}, ".. 01 11 | 00 01 11"),
        (TWO_ROWS.format(0, 1, 1, 2, 2, 2), {"missing": ("0",)}, ".0 01 11 | 00 01 11"),
        (TWO_ROWS.format(0, 1, 1, 2, 2, 2), {"not_missing": ("0",)}, "01 12 22 | 00 01 11"),
        (TWO_ROWS.format(999, 999, 1, 2, 2, 2), {}, ".. 01 11 | 00 01 11"),
        (TWO_ROWS.format(999, 999, 1, 2, 2, 2), {"not_missing": ("999",)}, "22 01 11 | 00 01 11"),
        (TWO_ROWS.format(99, 99, 97, 99, 101, 101), {}, "11 01 22 | 00 01 11"),
        ("id,K_1,K_2,L_1,L_2,M_1,M_2\na,A,G,5,7,3,3\nb,G,G,7,7,3,4\n", {}, "01 11 | 01 11 | 00 01"),
        ("marker,a,b\nrs1,AG,AA\nrs2,CC,CT\n", {}, "01 00 | 00 01"),
        (STACKS, {}, ".. 00 | 00 11"),
    ],
)
def test_calls(read, text, options, expected):
    assert calls(read(text, **options)) == expected


@pytest.mark.parametrize("code", ["0", "000", "-9", "-1", "NA", "n/a", "?", "-", ".", "", "#N/A"])
def test_no_code_for_missing_is_an_allele(read, code):
    assert calls(read(f"id,A_1,A_2\na,141,145\nb,{code},{code}\nc,145,145\nd,141,{code}\n")) == "01 .. 11 .0"
    assert calls(read(f"id,A\na,141/145\nb,{code}\nc,145/145\n")) == "01 .. 11"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GENEPOP.replace("0202", "002002"), "line 6.*other calls have 4 digits.*--allele-digits"),
        (GENEPOP.replace("0202", "202"), "--allele-digits"),
        ("t\nA\nPop\na, 1002\nb, 2002\n", "three digits an allele.*--allele-digits"),
        (GENEPOP.replace("0202", "01020304"), "individual b .* polyploid"),
        (GENEPOP.replace("B\n", "B\nC\n"), "line 6.*2 genotypes, but 3 loci"),
        (GENEPOP.replace("B\n", ""), "2 genotypes, but 1 loci"),
        ("t\nA\nPop\na, 01\nb, 12\n", "every locus is haploid"),
        ("3" + FSTAT[1:], "3 populations but 2 follow"),
        (FSTAT.replace("2 2 12", "2 3 12"), "3 loci but 2 are named"),
        ("1 1 9 2\nA\n1 12\n1 22\n", "--allele-digits"),
        ("1 1 20 3\nA\n1 1012\n1 1212\n", "--allele-digits"),
        (GENALEX.replace("2,3,2,2,1", "2,4,2,2,2"), "4 individuals but 3 follow"),
        (GENALEX.replace("2,3,2,2,1", "1,3,2,2,1"), "1 loci but more are named"),
        (GENALEX.replace("2,3,2,2,1", "3,3,2,2,1"), "3 loci but fewer are named"),
        (GENALEX.replace("2,3,2,2,1", "2,3,3,1,1"), "--population-column 2"),
        ("2,2,1,2\nt\nInd,Pop,A,B\na,p,1,0\nb,p,0,1\n", "haploid or binary"),
        ("2,1,1,1\nt\nInd,Pop,A,,,,B,,,\na,p,1,2,3,4,1,1,2,2\n", "4 columns, as for polyploids"),
        (ARLEQUIN.replace("Size=3", "Size=4"), "SampleSize '4' but 3"),
        (ARLEQUIN.replace("NbSamples=1", "NbSamples=2"), "NbSamples is '2'"),
        (ARLEQUIN.replace("GenotypicData=1", "GenotypicData=0"), "haploid"),
        ("*,*,*,p,p\nCloneID,CallRate,Reproducibility,a,b\n1,1,1,0,1\n2,1,1,1,1\n", "SilicoDArT"),
        (DART + "1|F,,1,12,1,0\n1|F,5:A>G,1,0,7,1\n", "not read counts"),
        (DART + "1|F,,1,1,1,0\n2|F,,1,1,1,0\n2|F,5:A>G,1,0,1,1\n", "lacks its other one"),
        (TWO_ROWS.format(0, 1, 1, 2, 2, 2), "--not-missing 0 or --missing 0"),
        (TWO_ROWS.format(1, 1, 1, 2, 2, 2).replace("b 1 2 1\n", ""), "two rows each, but b has 1"),
        (TETRAPLOID, "4 rows, as polyploids"),
        ("id,A,B\na,1/2,1/1\nb,1/2/2/3,1/2\n", "individual b .* polyploid call with 4 genes"),
        ("id,A_1,A_2,A_3,A_4,B_1,B_2,B_3,B_4\na,3,4,4,5,7,7,7,8\nb,3,3,4,5,7,8,8,8\n", "4 columns, as for polyploids"),
        ("id,A\na,141/145\nb,141\nc,145/145\n", "line 3.*one gene where others have two"),
        ("id,A\na,1/2\nb,2-Jan\nc,2/2\n", "made a date"),
        ("id,A\na,AA\nb,Aa\nc,aa\n", "differ in case alone"),
        ("id,A_1,A_2\na,141,145\nb,141.2,145\nc,145,145\n", "'141.2' at locus A"),
        ("a 0 2 1 1\nb 1 0 2 0\nc 2 1 0 2\n", "could be dosages.*--layout"),
        ("id,A,B\na,141,90\nb,145,92\nc,141,92\n", "Haploid and dominant"),
        (
            "".join(f"p{k // 2}{'ab'[k % 2]} {k // 2 % 3 + 5} {k // 2 % 4 + 5}\n" for k in range(24)),
            "rows come in like",
        ),
        ("id,A_1,A_2\na,141,145\nb,143,147\nc,145,14", "cut short"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "t\nA\nmt\nB\nPop\na, 0102 01 0101\nb, 0202 02 0102\nc, 0101 01 0202\n",
        "id,A,mt,B\na,1/2,7,1/1\nb,2/2,8,1/2\nc,1/1,7,2/2\n",
        "id,A.1,A.2,mt,B.1,B.2\na,1,2,7,1,1\nb,2,2,8,1,2\nc,1,1,7,2,2\n",
        "A mt B\na 1 7 1\na 2 -9 1\nb 2 8 1\nb 2 -9 2\nc 1 7 2\nc 1 -9 2\n",
    ],
)
def test_a_haploid_locus_is_left_out_with_a_note(read, text):
    panel = read(text)
    assert (panel.loci, panel.loci_left_out, calls(panel)) == (["A", "B"], 1, "01 11 00 | 00 01 11")
    assert [notice.code for notice in panel.notices] == ["haploid-loci"]


@pytest.mark.parametrize(
    ("text", "options", "populations", "notices"),
    [
        (GENEPOP, {}, ["1", "1", "2"], []),
        (
            GENEPOP.replace("Pop\na", "POP north\na").replace("Pop\nc", "pop south\nc"),
            {},
            ["north"] * 2 + ["south"],
            [],
        ),
        (GENALEX, {}, ["n", "n", "s"], []),
        (GENALEX.replace(",n,", ",,").replace(",s,", ",,"), {}, ["north", "north", "south"], []),
        (GENALEX.replace("2,3,2,2,1", "2,3,1,3,"), {}, ["n", "n", "s"], ["header-disagrees"]),
        ("id,bog,A\na,x,1/2\nb,x,1/1\nc,y,1/2\nd,y,2/2\n", {}, None, ["no-population-column"]),
        ("id,bog,A\na,x,1/2\nb,x,1/1\nc,y,1/2\n", {"population_column": "Bog"}, ["x", "x", "y"], []),
        ("id,pop,A\na,x,1/2\nb,x,1/1\nc,y,1/2\n", {"population_column": "none"}, None, []),
        ("id,A,site\na,1/2,x\nb,1/1,\nc,1/2,y\n", {}, ["x", "unlabelled", "y"], ["unlabelled-individuals"]),
        ("id,pop,A\na,Bog,1/2\nb,bog,1/1\n", {}, ["Bog", "bog"], ["similar-population-names"]),
    ],
)
def test_populations(read, text, options, populations, notices):
    panel = read(text, **options)
    assert (panel.populations, [notice.code for notice in panel.notices]) == (populations, notices)


def test_homozygotes_written_with_one_allele_are_warned_of(read):
    panel = read("id,A_1,A_2\n" + "".join(f"p{k},141,{145 if k % 3 == 0 else ''}\n" for k in range(12)))
    assert [notice.code for notice in panel.notices] == ["half-missing-calls"]


def test_a_flag_that_the_format_cannot_obey_is_refused(read):
    with pytest.raises(InputError, match="--layout does not apply to the format genepop"):
        read(GENEPOP, layout="dosage")
    with pytest.raises(InputError, match="--sheet is for Excel"):
        read(GENEPOP, sheet="2")
