"""Random panels, in every layout and orientation, are read rightly or refused."""

from collections import Counter

from tools.harness.random_tables import LAYOUTS, outcome, random_table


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
