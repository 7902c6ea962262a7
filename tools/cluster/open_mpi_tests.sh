#!/usr/bin/env bash
# Run the tests that use MPI on Debian's Open MPI: bash tools/cluster/open_mpi_tests.sh [ENVIRONMENT]
# It needs "apt-get install --no-install-recommends openmpi-bin". That leaves an environment with the mpich wheel as
# it was, because mpi4py looks in its own environment first.
set -euo pipefail
cd "$(dirname "$0")/../.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
environment=${1:-$work/venv}
if [ ! -d "$environment" ]; then
  python3 -m venv "$environment"
  "$environment/bin/pip" install --quiet -e ".[test]"
fi
export PATH=$environment/bin:/usr/bin:/bin OMPI_MCA_oob_tcp_if_include=lo OMPI_MCA_btl=self,vader
mpirun --version | grep "Open MPI"
CI=true python - <<'END'
import sys

import pytest


class OnlyMPI:
    def pytest_collection_modifyitems(self, items):
        from tests.support import needs_mpi

        items[:] = [item for item in items if any(mark == needs_mpi.mark for mark in item.iter_markers())]


sys.exit(pytest.main(["-n0", "-v", "--tb=short"], [OnlyMPI()]))
END
