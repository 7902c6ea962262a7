import gzip

import pytest

from ptselfing.errors import InputError
from ptselfing.genotypes.name_lists import read_names, read_popmap

INDIVIDUALS = ["a1", "plant 2", "é3"]
CLEAN = "a1\tNorth Ridge\nplant 2\tNA\né3\t1\n"


def saved(tmp_path, content):
    (tmp_path / "map").write_bytes(content if isinstance(content, bytes) else content.encode())
    return tmp_path / "map"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252")),
        gzip.compress(CLEAN.encode(), mtime=0),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\t\t\r\n\t\r\n"),
        CLEAN.replace("\t", ";").rstrip(),
        CLEAN.replace("\t", " , "),
        CLEAN.replace("\t", "\t\t", 1),
        "# made in May\n" + CLEAN + "a1\tNorth Ridge\n",
        "Field season\n\nSample ID\tPOP\n" + CLEAN,
        "North Ridge,a1\nNA,plant 2\n1,é3\n",
        'a1   "North Ridge"\nplant 2 NA\n é3 1\n',
        '"","ind","site"\n"1","a1","North Ridge"\n"2","plant 2","NA"\n"3","é3",1\n',
        '"ind" "pop"\n"1" "a1" "North Ridge"\n"2" "plant 2" "NA"\n"3" "é3" 1\n',
        "id,sex,site,population\na1,F,x,North Ridge\nplant 2,M,y,NA\né3,F,,1\n",
        CLEAN.replace("\n", "\tcoast\n"),
    ],
)
def test_popmaps_as_people_save_them(tmp_path, content):
    assert read_popmap(saved(tmp_path, content), INDIVIDUALS) == {"a1": "North Ridge", "plant 2": "NA", "é3": "1"}


def test_numbered_populations_are_not_taken_for_numbered_individuals(tmp_path):
    assert read_popmap(saved(tmp_path, "1 2\n2 1\n3 1\n"), ["1", "2", "3"]) == {"1": "2", "2": "1", "3": "1"}


def test_a_first_row_is_not_lost_because_its_population_looks_like_a_heading(tmp_path):
    assert read_popmap(saved(tmp_path, "a0\tsite\na1\tsite\n"), INDIVIDUALS) == {"a0": "site", "a1": "site"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "names no individuals"),
        ("a1\né3\n", "names no populations"),
        ("A1\tx\n", r"none of its names \(A1\).*letter case"),
        ("a1\tx\né3\tx\na1\ty\n", "line 3: 'a1' is put in 'y'"),
        ("a1 North Ridge\né3 North Lake\n", "line 1: spaces divide it"),
        ("a1,F,north\né3,F,south\n", "2 columns could hold the populations"),
        (b"PK\x03\x04\x00\x00\x08\xff", "damaged workbook"),
        (b"a1\x00\x00\x08\xff", "not text"),
    ],
)
def test_unclear_popmaps_are_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_popmap(saved(tmp_path, content), INDIVIDUALS)


@pytest.mark.parametrize("content", ["a1\nplant 2\n", "INDV\r\na1\r\nplant 2", "f\ta1\t0\nf\tplant 2\t0\n"])
def test_lists_of_individuals(tmp_path, content):
    assert read_names(saved(tmp_path, content), INDIVIDUALS) == ["a1", "plant 2"]
