import subprocess
import sys
from pathlib import Path

import pytest

from ptselfing.errors import InputError
from ptselfing.genotypes.read import read_panel

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "example.vcf"


def test_content_decides_the_format_whatever_the_name(tmp_path):
    path = tmp_path / "data.phase.gz"
    path.write_bytes(EXAMPLE.read_bytes())
    panel = read_panel(path)
    assert (panel.format, panel.n_individuals, panel.n_loci) == ("vcf", 60, 40)


@pytest.mark.parametrize(
    ("format", "message"), [("phase", "number of individuals"), ("bcf", "not a BCF"), ("word", "not a known format")]
)
def test_a_wrong_format_is_refused(format, message):
    with pytest.raises(InputError, match=message):
        read_panel(EXAMPLE, format)


@pytest.mark.parametrize(
    ("name", "message"), [("absent", "no such file"), (".", "folder"), ("empty", "is empty"), ("prose", "not recog")]
)
def test_what_is_not_a_genotype_file_is_refused(tmp_path, name, message):
    (tmp_path / "empty").touch()
    (tmp_path / "prose").write_text("Field notes\n")
    with pytest.raises(InputError, match=message):
        read_panel(tmp_path / name)


def test_importing_the_readers_loads_no_slow_library():
    script = "import sys, ptselfing.genotypes.read; print({'cyvcf2', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
