import numpy as np
import pytest

from ptselfing.errors import InputError
from ptselfing.genotypes.read import read_panel

CLEAN = "2\n2\nMM\na\t187\t181\t5\t5\nb\tNA\tNA\t9\tNA\n"
ALLELES = [[[0, 1], [-1, -1]], [[0, 0], [-1, 1]]]


def read_text(tmp_path, text):
    path = tmp_path / "data"
    path.write_bytes(text.encode())
    return read_panel(path)


@pytest.mark.parametrize(
    ("text", "notices"),
    [
        (CLEAN, []),
        (CLEAN.replace("NA", "-1"), []),
        (CLEAN.replace("NA", "?"), []),
        (CLEAN.replace("NA", "0"), []),
        (CLEAN.replace("\t", "  "), []),
        (CLEAN.replace("\n", "\r"), []),
        (CLEAN.replace("\n", " # note\n"), []),
        ("\ufeff" + CLEAN.replace("\n", "\t\r\n\r\n"), []),
        (CLEAN.rstrip(), []),
    ],
)
def test_ways_of_saving_give_the_same_panel(tmp_path, text, notices):
    panel = read_text(tmp_path, text)
    assert panel.alleles().tolist() == ALLELES
    assert panel.individuals == ["a", "b"]
    assert [notice.code for notice in panel.notices] == notices


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3" + CLEAN[1:], "3 individuals but 2 follow"),
        ("1" + CLEAN[1:], "1 individuals but 2 follow"),
        ("0" + CLEAN[1:], "line 1: expected the number of individuals"),
        ("2\n9000000000" + CLEAN[3:], "line 2: the file gives 9,000,000,000 loci"),
        (CLEAN.replace("MM", "MMM"), "line 3: the header gives 2 loci"),
        (CLEAN.replace("\t5\t5", "\t5"), "line 4: individual a has 3 alleles"),
        (CLEAN.replace("\t9", "\t-7"), "line 5: individual b has '-7' at locus locus2"),
        (CLEAN.replace("181", "18.1"), "'18.1' at locus locus1"),
        ("2\n1\nM\na\t0\t0\nb\t1\t1\n", "--not-missing 0"),
        ("181\n1\nM\n" + "".join(f"a {2 * k + 1} {2 * k + 2}\n" for k in range(181)), "locus1 has 362 alleles"),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, text)


def test_every_cut_is_refused(tmp_path):
    for length in range(len(CLEAN) - 2):  # N, the first half of the last NA, means missing too
        with pytest.raises(InputError):
            read_text(tmp_path, CLEAN[:length])


@pytest.mark.parametrize(("name", "shape"), [("schiedea_salicaria.phase", (9, 25)), ("bes_sim_s0.5.phase", (32, 70))])
def test_published_files_agree_with_their_text(public_data, name, shape):
    panel = read_panel(public_data / name)
    words = np.array([line.split()[1:] for line in (public_data / name).read_text().splitlines()[3:]])
    words = words.reshape(shape[1], shape[0], 2).swapaxes(0, 1)
    assert panel.calls.shape == shape
    for locus, alleles in zip(words, panel.alleles(), strict=True):
        index = {word: i for i, word in enumerate(sorted(set(locus.flat) - {"NA"}, key=int))} | {"NA": -1}
        assert alleles.tolist() == [sorted(index[word] for word in pair) for pair in locus]
