import pytest

from tools.harness.commands import PUBLIC_DATA


@pytest.fixture(scope="session")
def public_data():
    """Published genotype files, which may not be redistributed; docs/validation.md lists their sources."""
    if not PUBLIC_DATA.is_dir():
        pytest.skip("the folder of public genotype files is absent")
    return PUBLIC_DATA


def pytest_sessionstart(session):
    """Compile once, before the workers of pytest-xdist each would."""
    if not hasattr(session.config, "workerinput"):
        from ptselfing.analysis.crew import compile_kernels

        compile_kernels()
