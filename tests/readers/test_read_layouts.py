"""Tables with loci in rows, long tables, counts, labels and codes for missing, small enough to check by eye."""

import pytest

from ptselfing.errors import InputError
from tests.readers.test_read_formats import calls

HAPMAP = "rs# alleles chrom pos strand assembly# center protLSID assayLSID panelLSID QCcode p q r\n"
HAPMAP += "s1 A/C 1 5 + NA NA NA NA NA NA {}\ns2 C/G 1 9 + NA NA NA NA NA NA {}\n"
GENEMAPPER = "Sample File,Sample Name,Marker,Dye,Allele 1,Allele 2,Allele 3,Size 1\n"
GENEMAPPER += "a.fsa,a,L1,B,140,{},,140.2\na.fsa,a,L2,B,200,204,,200.1\nb.fsa,b,L1,B,140,142,,140.1\nb.fsa,b,L2,B,,,,\n"
UNNAMED = "ID,k1,k2,k3,k4\nm1,0,1,2,1\nm2,1,1,0,2\nm3,2,0,1,1\n"
STRUCTURE = "A B\na {0} 101 201\na {0} 103 201\nb {0} 101 203\nb {1} 101 201\nc {1} 103 201\nc {1} 103 205\n"
SPAGEDI = "// plot 3\n3\t0\t-2\t2\t2\t{}\n-5\nInd\tLat\tLong\tA\tB\ni\t1.5\t2\t4/16\t2020\nj\t1\t2\t0\t2022\n"
SPAGEDI += "k\t1\t2\t8, 8\t920\nEND\n"
GENODIVE = "title\n3\t2\t1\t2\t2\nHigh Fen\nMoor\npop\tclone\tind\tA\n1\t1\tJo\t102\n1\t2\tAl\t202\n{}\t3\tEd\t0\n"
GENETIX = (
    "1 made in May\n{} populations\nA\n2 091 093\nFen\n1\n plant one 091093\nMoor\n1\nb 093093\nFen\n1\nc 000000\n"
)


def with_code(code, heterozygotes):
    """Twelve plants at four SNPs with bases numbered 1 to 4, where every fifth call is the code."""
    rows = ["id,A_1,A_2,B_1,B_2,C_1,C_2,D_1,D_2"]
    for plant in range(12):
        pairs = [(1, 2), (3, 4), (1, 3), (2, 4)]
        own = [pair if heterozygotes and plant % 3 == 0 else (pair[plant % 2],) * 2 for pair in pairs]
        own = [(code, code) if (plant + locus) % 5 == 0 else call for locus, call in enumerate(own)]
        rows.append(",".join([f"p{plant}", *(str(gene) for call in own for gene in call)]))
    return "\n".join(rows) + "\n"


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (HAPMAP.format("CC AC NN", "CC GG CG"), {}, "11 01 .. | 00 11 01"),
        (HAPMAP.format("C M N", "C G S"), {}, "11 01 .. | 00 11 01"),
        (HAPMAP.format("C M N", "+ - 0"), {}, "11 01 .. | .. .. .."),
        ("CHR SNP (C)M POS COUNTED ALT f_a f_b\n1 s1 0 100 A G 0 1\n1 s2 0 200 A G 2 NA\n", {}, "00 01 | 00 .."),
        ("#CHROM\tPOS\tREF\tALT\tp\tq\n1\t5\tA\tG\tA/G\t./.\n1\t9\tC\tT\tC/C\tT/T\n", {}, "01 .. | 00 11"),
        ("#CHROM POS ID REF ALT p q\n1 5 . A G R N\n1 9 . C T C T\n", {}, "01 .. | 00 11"),
        ("#[1]CHROM\t[2]POS\t[3]p:GT\t[4]q:GT\n1\t5\t0/0\t1/1\n1\t9\t1/2\t0|1\n", {}, "00 11 | 12 01"),
        ("1\t14000202\t-1\t1\t\n1\t14000873\t0\t2\t\n1\t14001018\t2\t1\t\n", {}, ".. 01 | 00 11 | 11 01"),
        ("scaffold1 202 G A GG NN GA\nscaffold1 873 T C CC TT CT\n", {}, "11 .. 01 | 00 11 01"),
        ('"p1" "p2"\n"contig_1.5_72" "0|1" NA\n"contig_1.5_246" "0|0" "1|1"\n', {}, "01 .. | 00 11"),
        (
            "Catalog ID\tCnt\tp\tq\n1\t2\tconsensus\tconsensus\n2\t2\tAC\tAC/GT\n3\t1\tAN/AN\t-\n",
            {},
            "00 00 | 00 01 | .. ..",
        ),
        ("1 s1 0 7700 A G 0 0\n1 s2 0 9900 C C T T\n1 s3 0 9990 C T T T\n", {}, "01 .. | 00 11 | 01 11"),
        ("Marker,p,p,q,q\nsnp1,141,145,145,145\nsnp2,90,90,0,0\n", {}, "01 11 | 00 .."),
        (UNNAMED, {"layout": "loci-in-rows"}, "00 01 11 01 | 01 01 00 11 | 11 00 01 01"),
        (UNNAMED, {"layout": "dosage"}, "00 01 11 | 01 01 00 | 11 00 01 | 01 11 01"),
        (GENEMAPPER.format(""), {}, "00 01 | 01 .."),
        (GENEMAPPER.format("?"), {}, ".0 01 | 01 .."),
        (GENEMAPPER.format(140) + "again.fsa,b,L2,B,204,204,,204.0\n", {}, "00 01 | 01 11"),
        ("SAMPLE_NAME,CALL,ASSAY_ID\na,A,s1\nb,AG,s1\na,,s2\nb,T,s2\n", {}, "00 01 | .. 00"),
        ("ind,locus,allele\na,L,141\na,L,145\nb,L,145\nb,L,145\n", {}, "01 11"),
        ("a X 1 2\na Y 1 1\nb X 2 2\nb Y 0 0\n", {"layout": "long", "missing": ("0",)}, "01 11 | 00 .."),
        ("id,A.1,A.2,A.3,B.7\na,1,0,1,2\nb,0,2,0,2\nc,0,0,0,2\n", {}, "02 11 .. | 00 00 00"),
        ("id,A.1,A.2\na,2,0\nb,0,2\n", {"layout": "allele-counts"}, "00 11"),
        ("id,A,B\na,0,2\nb,1,9\nc,2,1\n", {}, "00 01 11 | 11 .. 01"),
        ("id,A,B\na,0,1\nb,1,-1\n", {"layout": "dosage", "missing": ("-1",)}, "00 01 | 01 .."),
        ("t\nA\nPop\na, 0102\nb, 9999\nc, 0202\n", {}, "01 .. 11"),
        ("1,3,1,3\nt\nInd,Pop,A,\na,p,999,999\nb,p,541,545\nc,p,545,545\n", {}, ".. 01 11"),
        ("id,A\na,141/145\nb,x\nc,145/x\n", {}, "01 .. .1"),
        ("id,A\na,XX\nb,XY\nc,YY\n", {}, "00 01 11"),
        ("id,Alt,A_1,A_2\na,1200,141,145\nb,800,145,145\n", {}, "01 11"),
        ("id,pop,Alt,P2,P3\na,p,1/2,3/3,1/1\nb,p,1/1,3/4,1/2\n", {}, "01 00 | 00 01 | 00 01"),
        (SPAGEDI.format(2), {}, "02 .. 11 | 11 12 01"),
        (GENODIVE.format(2), {}, "01 11 .."),
        (GENETIX.format(3), {}, "01 11 .."),
        ("Seeds of 2019\n1,1,0\nA\n7,n,141,145\n7,n,145,145\n", {}, "01 11"),
        ("chr1 77 0/1 0/0 1/1 0/0\nchr1 1e+05 0/0 1/1 0/1 0/0\n", {}, "01 00 11 00 | 00 11 01 00"),
        ("1,0,0\nA\n7!,,141,145\n7,,145,145\n", {}, "01 11"),
    ],
)
def test_calls(read, text, options, expected):
    assert calls(read(text, **options)) == expected


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (UNNAMED, {}, "nothing shows whether loci are in rows.*--layout loci-in-rows.*--layout dosage"),
        ("#CHROM\tPOS\tREF\tALT\n1\t5\tA\tG\n1\t9\tC\tT\n", {}, "no column holds an individual's calls"),
        (HAPMAP.format("CC AC NN", "CC GG"), {}, "line 3: this row has 13 cells"),
        (
            GENEMAPPER.format("142,144").replace("144,,", "144,"),
            {},
            "line 2: individual a at locus L1 has more than two",
        ),
        (GENEMAPPER.format(140) + "again.fsa,a,L2,B,204,204,,204.0\n", {}, "line 6.*another call on line 3"),
        ("id,t1_1,t1_2\na,0,1\nb,2,1\nc,1,2\n", {}, "could be dosages, or alleles"),
        ("id,A.1,A.2\na,1,1\nb,0,2\nc,2,0\nd,1,1\n", {"layout": "dosage"}, "allele counts.*--layout allele-counts"),
        ("id,A.1,A.2\na,1,1\nb,1,2\n", {"layout": "allele-counts"}, "line 3.*individual b at locus A"),
        ("id,A,B\n" + "".join(f"p{k},{k % 2},1\n" for k in range(40)), {"layout": "dosage"}, "heterozygosity only"),
        ("id,A_1,A_2\na,141,145\nb,F,F\nc,145,145\n", {}, "F stands among numbers.*--missing F"),
        (with_code(7, heterozygotes=True), {}, "7 is at 4 of 4 loci, never in a heterozygote.*--missing 7"),
        (with_code(7, heterozygotes=False), {}, "7 is at 4 of 4 loci, never in a heterozygote.*--missing 7"),
        (STRUCTURE.format(1, 2), {}, "line 5: the two rows of individual b name different populations"),
        (STRUCTURE.format("Fen", "Moor"), {}, "line 5: the two rows of individual b name different populations"),
        (SPAGEDI.format(4), {}, "ploidy of 4"),
        (SPAGEDI.format(2).replace("\n3\t", "\n4\t"), {}, "4 individuals but 3 follow"),
        (GENODIVE.format(3), {}, "line 8: the population is '3'"),
        (GENETIX.format(4), {}, "ends before all 4 populations"),
        (GENETIX.format(2), {}, "line 11: the header's 2 populations end"),
        ("marker\tallele1\tallele2\tInd0\tInd0\tInd0\nc_1\t0\t2\t1\t0\t0\n", {}, "Beagle"),
    ],
)
def test_faults_are_named(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_a_questioned_allele_is_settled_by_either_flag(read):
    text = with_code(7, heterozygotes=False)
    assert read(text, missing=("7",)).digest() == read(with_code("NA", heterozygotes=False)).digest()
    assert read(text, not_missing=("7",)).individual_counts()[0].sum() == 48


def test_two_selfed_lines_are_not_taken_for_loci(read):
    """Their dosages vary by individual and not by locus, just as those of a transposed table do."""
    text = "id," + ",".join(f"k{k}" for k in range(30)) + "\n"
    text += "".join(f"m{k}," + ",".join(["2" if k % 4 == 0 else "0"] * 29) + f",{k % 3}\n" for k in range(20))
    with pytest.raises(InputError, match="--layout dosage --leading-columns 1"):
        read(text)
    assert read(text, layout="dosage", leading_columns=1).n_individuals == 20
    assert read(text.replace("k", "snp")).n_individuals == 20


@pytest.mark.parametrize("row", ["p{},{},141/145\n", "p{},141/145,{}\n"])
def test_a_column_of_remarks_is_not_the_populations(read, row):
    text = row.format("", "").replace("p", "id").replace("141/145", "A")
    panel = read(text + "".join(row.format(k, "redo" * (k % 9 == 4)) for k in range(30)))
    assert (panel.n_individuals, panel.loci, panel.populations) == (30, ["A"], None)


def test_names_and_populations_come_through(read):
    panel = read(GENETIX.format(3))
    assert (panel.individuals[0], panel.populations) == ("plant one", ["Fen", "Moor", "Fen"])
    assert read(GENODIVE.format(2)).populations == ["High Fen", "High Fen", "Moor"]
    panel = read("#[1]CHROM\t[2]POS\t[3]p:GT\t[4]q:GT\n1\t5\t0/0\t1/1\n2\t9\t1/1\t0|1\n")
    assert (panel.individuals, panel.loci, panel.positions.tolist()) == (["p", "q"], ["1:5", "2:9"], [5, 9])
    panel = read("".join(f"{k % 2} {'nnss'[k]} {locus} 140 142\n" for k in range(4) for locus in ("Ms1", "Ms2")))
    assert (panel.n_loci, panel.populations) == (2, list("nnss"))
