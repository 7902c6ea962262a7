import os
from pathlib import Path

import pytest

from tools.harness.commands import PUBLIC_DATA

_REQUIRED = "PTSELFING_REQUIRE_PUBLIC_DATA"


class _PublicFolder(type(Path())):
    """Skips the test that asks for a file which is not there. Some are derived, and cannot be downloaded."""

    def __truediv__(self, name):
        path = Path(self, name)
        if not path.exists():
            pytest.skip(f"{path} is absent; see docs/public-data.md")
        return path


@pytest.fixture(scope="session")
def public_data():
    """Published genotype files, which may not be redistributed."""
    if not PUBLIC_DATA.is_dir():
        pytest.skip(f"{PUBLIC_DATA} is absent; run: python -m tools.public_data")
    return _PublicFolder(PUBLIC_DATA)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """Where the public data are required, a test of them that skips has failed."""
    report = yield
    if report.skipped and os.environ.get(_REQUIRED) and "public_data" in item.fixturenames:
        report.outcome, report.longrepr = "failed", f"Skipped although {_REQUIRED} is set: {call.excinfo.value}"
    return report


def pytest_sessionstart(session):
    """Compile once, before the workers of pytest-xdist each would."""
    if not hasattr(session.config, "workerinput"):
        from ptselfing.analysis.crew import compile_kernels

        compile_kernels()
