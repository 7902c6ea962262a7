"""Random panels, in every layout and orientation, are read rightly or refused."""

from collections import Counter

import pytest

from ptselfing.errors import InputError
from tools.harness.random_tables import LAYOUTS, outcome, random_table
from tools.harness.text_formats import has_genotypes_of


def test_no_table_is_misread_and_most_are_read(tmp_path):
    tables = {seed: random_table(seed) for seed in range(400)}
    outcomes = {seed: outcome(table, tmp_path / "table") for seed, table in tables.items()}
    assert [seed for seed, found in outcomes.items() if found == "misread"] == []
    # Refusing everything would never misread. Many of the dosages are ambiguous on purpose.
    counts = Counter((tables[seed].layout, found) for seed, found in outcomes.items())
    assert all(counts[layout, "read"] > counts[layout, "refused"] / 2 for layout in LAYOUTS)
    assert sum(counts[layout, "refused"] for layout in LAYOUTS) < len(tables) / 4


def test_a_misreading_would_be_noticed(tmp_path):
    table = next(own for own in map(random_table, range(100)) if outcome(own, tmp_path / "table") == "read")
    table.truth.genes[0, 0] = 0 if table.truth.genes[0, 0, 0] else 1
    assert outcome(table, tmp_path / "table") == "misread"


@pytest.mark.parametrize(
    ("seed", "cause"),
    [
        (50569, "could be dosages.*--format ped, or --layout dosage"),  # loci of zeros look like a pedigree
        (51668, "column 4 could be a label or a locus with no heterozygotes.*or 3 if it is a locus"),
    ],
)
def test_a_table_with_two_readings_is_refused_by_their_names(read, seed, cause):
    with pytest.raises(InputError, match=cause):
        read(random_table(seed).text)


@pytest.mark.parametrize(
    ("seed", "options"),
    [
        (50569, {"layout": "dosage", "leading_columns": 1}),
        (51586, {}),  # the first locus has no calls, and looks like a title
        (51668, {"leading_columns": 3}),
        (60997, {}),  # a year stands before calls such as 002003
        (61866, {}),  # labels at both ends, and loci named by numbers
        (63935, {}),  # no header, and a locus of empty cells
    ],
)
def test_awkward_tables_are_read_rightly(read, seed, options):
    table = random_table(seed)
    assert has_genotypes_of(read(table.text, **options), table.truth)
