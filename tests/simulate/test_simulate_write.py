import gzip

import numpy as np
import pytest

from ptselfing.errors import InputError
from ptselfing.genotypes.panel import MAX_ALLELES, Panel, encode_calls
from ptselfing.genotypes.read import read_panel
from ptselfing.simulate.write import write_phase, write_vcf


def random_panel(n_alleles, individuals=400, loci=300):
    """Every allele occurs at every locus, so that PHASE's ranks equal the indices."""
    rng = np.random.default_rng(n_alleles)
    first, second = genes = rng.integers(n_alleles, size=(2, loci, individuals))
    second[:, ::3] = first[:, ::3]  # readers warn if half-missing calls outnumber homozygotes
    genes[rng.random(genes.shape) < 0.02] = -1
    first[:, :n_alleles] = np.arange(n_alleles)
    return Panel(encode_calls(first, second), [f"plant {k}é" for k in range(individuals)], [*map(str, range(loci))])


@pytest.mark.parametrize("n_alleles", [1, 2, 21, 22, MAX_ALLELES])
@pytest.mark.parametrize(("write", "name"), [(write_vcf, "a.vcf"), (write_vcf, "a.vcf.gz"), (write_phase, "a.phase")])
def test_what_is_written_is_read_back(tmp_path, write, name, n_alleles):
    panel = random_panel(n_alleles)
    write(panel, tmp_path / name)
    found = read_panel(tmp_path / name)
    np.testing.assert_array_equal(found.calls, panel.calls, strict=True)
    assert found.individuals == panel.individuals
    assert found.notices == ()


def test_the_text_is_as_other_programs_expect(tmp_path):
    panel = Panel(encode_calls(np.array([[0, -1, -1]]), np.array([[2, 1, -1]])), ["a", "b", "c"], ["x"])
    write_vcf(panel, tmp_path / "a.vcf.gz")
    write_phase(panel, tmp_path / "a.phase")
    text = gzip.decompress((tmp_path / "a.vcf.gz").read_bytes())
    assert text.endswith(b"\ta\tb\tc\n1\t1\tx\tA\tC,G\t.\t.\t.\tGT\t0/2\t./1\t./.\n")
    assert (tmp_path / "a.phase").read_text() == "3\n1\nM\na\t1\t3\nb\tNA\t2\nc\tNA\tNA\n"


def test_a_tab_in_a_name_and_a_missing_folder_are_refused(tmp_path):
    calls = np.zeros((1, 1), np.uint8)
    with pytest.raises(InputError, match="tab"):
        write_vcf(Panel(calls, ["a\tb"], ["x"]), tmp_path / "a.vcf")
    with pytest.raises(InputError, match="cannot be written"):
        write_phase(Panel(calls, ["a"], ["x"]), tmp_path / "absent" / "a.phase")
