import pytest

from ptselfing.genotypes.read import read_panel
from ptselfing.settings import InputSettings


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "data"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_panel(path, options=InputSettings(**options))

    return read
