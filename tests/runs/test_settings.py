import re
from pathlib import Path

import pytest

from ptselfing.errors import InputError
from ptselfing.settings import DECLARED, Settings
from ptselfing.settings.file import read_settings_file, settings_template
from ptselfing.settings.kinds import read_duration
from tools.harness.commands import EXAMPLE, ptselfing, summary_of


def test_init_then_run_with_flags_overriding_the_file(tmp_path):
    ptselfing("init", EXAMPLE, cwd=tmp_path)
    file = tmp_path / "ptselfing.toml"
    file.write_text(file.read_text().replace("# draws = 2000", "draws = 20").replace("# chains = 4", "chains = 3"))
    ptselfing("run", "--draws", 30, "--warmup", 10, cwd=tmp_path)
    found = summary_of(tmp_path / "ptselfing-results")
    assert (found["chains"], found["draws"]) == (3, 30)
    assert "already exists" in ptselfing("init", cwd=tmp_path, status=2).stderr


def test_every_line_of_the_template_can_be_switched_on(tmp_path):
    file = tmp_path / "all.toml"
    file.write_text(re.sub(r"^# (\w+ = )", r"\1", settings_template({}), flags=re.MULTILINE))
    assert read_settings_file(file).keys() == DECLARED.keys()


def test_paths_stay_text_and_start_from_the_file(tmp_path):
    name = 'a "b" \\c\n#é$x.vcf'
    (tmp_path / "s.toml").write_text(settings_template({"data": Path(name)}), encoding="utf-8-sig")
    assert read_settings_file(tmp_path / "s.toml") == {"data": tmp_path / name}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("chain = 4", "'chain' is not a setting. Did you mean 'chains'"),
        ("chains = 0", "'chains' is 0, but must be a whole number"),
        ("chains = true", "'chains' is True"),
        ("draws = 1.5", "'draws' is 1.5"),
        ('overwrite = "no"', "true or false"),
        ("mating = hermaphrodite", "line 1"),
        ("format_version = 2", "Upgrade"),
    ],
)
def test_a_bad_line_is_named(tmp_path, line, words):
    (tmp_path / "s.toml").write_text(line + "\n")
    with pytest.raises(InputError, match=f"s.toml: .*{words}"):
        read_settings_file(tmp_path / "s.toml")


def test_durations():
    written = (90, "45m", "1h30m", "12:00:00", "2-00:00:01", "0.5")
    assert [read_duration(time) for time in written] == [90, 2700, 5400, 43200, 172801, 0.5]
    for bad in ("1:30", "0", "-5", "soon", "inf"):
        with pytest.raises(InputError, match="max_time"):
            Settings(max_time=bad)
