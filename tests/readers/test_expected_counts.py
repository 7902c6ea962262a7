"""Small made-up files, in the forms that geneticists' programs write, give the counts that they were made with."""

import csv
import json
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from ptselfing.cli.check import check
from ptselfing.errors import InputError

INPUTS = Path(__file__).parent / "inputs"
CASES = list(csv.DictReader((INPUTS / "expected.tsv").read_text().splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE))
COUNTS = ("individuals", "loci", "missing_calls", "heterozygous_calls")
# The files that may be refused, and the words that must give the cause. All others must be read.
REFUSED = {
    "rrblup_flag.csv": "dosages coded -1, 0, 1 must be recoded",
    "rmes.txt": "RMES file, which holds heterozygosity only, and no alleles",
    "plink_pgen2.pgen": r"PLINK 2 \.pgen",
    "hierfstat_two_digit.txt": "calls may be two alleles joined.*give --allele-digits 1",
    "hierfstat_two_digit_flag2.txt": "give --allele-digits 1",
}


def checked(case, *more):
    arguments = [case["file"], *shlex.split(case["flags"]), *more, "--json"]
    return json.loads(CliRunner().invoke(check, arguments, catch_exceptions=False).stdout)


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['file']} {case['flags']}".strip())
def test_counts(case, monkeypatch):
    monkeypatch.chdir(INPUTS)
    remedy = []
    if case["file"] in REFUSED:
        assert case["or refuse, naming"]
        with pytest.raises(InputError, match=REFUSED[case["file"]]):
            checked(case)
        if not case["individuals"]:
            return
        remedy = ["--allele-digits", "1"]
    found = checked(case, *remedy)
    assert [found[key] for key in COUNTS] == [int(case[key]) for key in COUNTS]
    if case["populations"]:
        assert len(found["populations"]) == int(case["populations"])
    assert ("encoding-assumed" in [warning["code"] for warning in found["warnings"]]) == ("cp1250" in case["flags"])
