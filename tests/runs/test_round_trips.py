"""Whatever value is written, each parser of settings reads that value: as text, again, from a file, and in a job."""

import math
import os
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

import ptselfing
from ptselfing.analysis.choose_model import choose_model
from ptselfing.cli import commands
from ptselfing.cli.options import as_keywords
from ptselfing.cluster import plan, request
from ptselfing.errors import InputError
from ptselfing.genotypes.filters import Places
from ptselfing.genotypes.panel import Panel
from ptselfing.settings import DECLARED, Settings, kinds, read_setting
from ptselfing.settings.file import read_settings_file, settings_template
from ptselfing.simulate import scenario

many = settings(
    max_examples=40, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)

TEXT = st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"), min_size=1, max_size=8)
PARTS = TEXT.filter(lambda part: "/" not in part) | st.sampled_from(["~", "~root", "-o", ".", ".."])
PATHS = st.lists(PARTS, min_size=1, max_size=3).map(lambda parts: "/".join([".", *parts]))
SECONDS = st.floats(1e-9, 1e18)


def spellings(value):
    """Of a number, each exact."""
    return [value, repr(value), f" {value!r} ", f"{value:.17e}", f"{value:.17E}", f"{Decimal(value):f}"]


def reads_back(kind, written, value):
    """Settings are read again at each step from the flag to the run, and by a job from its script."""
    found = kind.read(written)
    assert (found, type(found)) == (value, type(value))
    assert kind.read(found) == value


@many
@given(st.integers(-(2**63), 2**63))
def test_whole_numbers(value):
    for written in (value, str(value), f" {value:+} ", f"{value:020}"):
        reads_back(kinds.whole_number(-(2**63), 2**63), written, value)


@many
@given(st.floats(allow_nan=False, allow_infinity=False))
def test_numbers(value):
    for written in spellings(value):
        reads_back(kinds.number(-math.inf, math.inf), written, value)


@many
@given(SECONDS)
@example(1e-5)
def test_seconds(value):
    for written in spellings(value):
        reads_back(DECLARED["max_time"].metadata["kind"], written, value)


@many
@given(st.integers(0, 300), st.integers(0, 23), st.integers(2, 59), st.integers(0, 59))
def test_durations(days, hours, minutes, seconds):
    total = ((days * 24 + hours) * 60 + minutes) * 60 + seconds
    for written in (
        f"{days}d{hours}h{minutes}m{seconds}s",
        f"{days} D {hours}h  {minutes}m {seconds} s",
        f"{days}-{hours:02}:{minutes:02}:{seconds:02}",
        f"{days * 24 + hours}:{minutes}:{seconds}",
        f"{total:,}".replace(",", " "),
    ):
        reads_back(DECLARED["max_time"].metadata["kind"], written, float(total))
        reads_back(request.DECLARED["time"].metadata["kind"], written, -(-total // 60) * 60)
    for ambiguous in (f"{hours} {minutes}", f"{hours} {minutes}m", f"{hours}:{minutes:02}", f"{hours},{minutes}h"):
        with pytest.raises(ValueError, match="a time such as"):
            kinds.read_duration(ambiguous)


@many
@given(st.integers(1, 10**6), st.sampled_from([("M", 1), ("g", 2**10), (" GB", 2**10), ("T", 2**20)]))
def test_memory(quarters, unit):
    reads_back(request.DECLARED["memory"].metadata["kind"], f"{quarters / 4}{unit[0]}", -(-quarters * unit[1] // 4))


@many
@given(st.lists(TEXT, min_size=1, max_size=3), st.text("aZ0_.,@:+/-", max_size=20).map("a{}".format))
def test_text_stays_as_it_is(words, word):
    reads_back(kinds.text("X"), words[0], words[0])
    reads_back(kinds.texts("X"), words, tuple(words))
    reads_back(kinds.texts("X"), words[0], (words[0],))
    reads_back(request.DECLARED["account"].metadata["kind"], word, word)


@many
@given(st.lists(st.floats(0, 0.99), min_size=1, max_size=4))
def test_the_rates_of_a_simulation(rates):
    kind, value = scenario.DECLARED["selfing_rate"].metadata["kind"], tuple(rates) if rates[1:] else rates[0]
    for written in (rates, ",".join(map(repr, rates)), ", ".join(f"{rate:.17e}" for rate in rates)):
        reads_back(kind, written, value)


@many
@given(st.floats(1e-300, 0.999), st.integers(0, 10**8), st.integers(1, 10**8))
def test_fixed_values_and_counts(value, males, others):
    for written in spellings(value):
        chosen = Settings(mating="androdioecy", fix=f"zygote_selfing={written}", males=f" {males} / {males + others}")
        priors = choose_model(chosen, 10).model.priors
        assert (priors["zygote_selfing"].first, priors["p_male"].counts) == (value, (males, males + others))


@many
@given(TEXT.filter(lambda name: "\n" not in name), st.integers(2, 10**12), st.integers(0, 10**12))
def test_regions(contig, start, length):
    positions = np.array([start - 1, start, start + length, start + length + 1])
    panel = Panel(np.zeros((4, 1), np.uint8), ["-"], list("abcd"), contigs=[contig] * 4, positions=positions)
    for written in (f"{contig}:{start}-{start + length}", f"{contig}:{start:,}-{start + length:,}"):
        assert Places(panel, "-").in_regions([written]).tolist() == [False, True, True, False]


@many
@given(PATHS)
@example("./~/a")
def test_a_path_names_one_file_however_often_it_is_read(tmp_path, monkeypatch, written):
    monkeypatch.chdir(tmp_path)
    Path("s.toml").unlink(missing_ok=True)
    from_file = read_settings_file(ptselfing.write_settings(written, "s.toml"))
    for found in (Settings(data=read_setting("data", written, "")), Settings(**from_file)):
        assert os.path.realpath(found.data) == os.path.realpath(written)


def test_a_name_that_a_settings_file_cannot_hold_is_refused(tmp_path):
    with pytest.raises(InputError, match="not UTF-8"):
        ptselfing.write_settings(os.fsdecode(b"\xe9.vcf"), tmp_path / "s.toml")
    assert not list(tmp_path.iterdir())


def values_of(declared):
    """Found by trying, so that a new setting is covered without being listed here."""
    kind, sample = declared.metadata["kind"], declared.metadata["example"] or declared.default

    def accepts(value):
        try:
            return kind.read(value) == value
        except ValueError:
            return False

    if kind is kinds.SWITCH:
        return st.just(True)
    if kind.repeats:
        return st.lists(TEXT, min_size=1, max_size=2).map(tuple)
    if isinstance(kind.read(sample), Path):
        return TEXT.map(lambda name: Path("/folder", name))
    if accepts("any text"):
        return TEXT
    candidates = [*kind.metavar.split("|"), 0, 1, 3, 200, 2**63 - 1, 1e-7, 0.1 + 0.2, 1e17]
    return st.sampled_from([kind.read(sample), *map(kind.read, filter(accepts, candidates))])


@settings(many, max_examples=25)
@given(st.fixed_dictionaries({name: values_of(declared) for name, declared in DECLARED.items()}))
def test_every_setting_through_a_settings_file_and_through_a_jobs_command(tmp_path, chosen):
    (tmp_path / "s.toml").write_bytes(settings_template(chosen).encode())
    assert read_settings_file(tmp_path / "s.toml") == chosen
    flags = commands.commands["run"].make_context("run", plan._arguments(None, chosen)).params
    assert as_keywords(flags) == chosen | {"config": None}
    assert vars(Settings(**chosen)) == chosen
