import subprocess
import sys

SCRIPT = """
import sys
from simrep.cli import lean

with lean.hiding_dask(unless=False):
    import simrep
    simrep.analytic("project-power").to_netcdf(engine="h5netcdf")
assert not [name for name in sys.modules if name.startswith(("dask", "distributed"))]
import dask
"""


def test_xarray_works_while_dask_is_hidden_and_dask_imports_afterwards():
    subprocess.run([sys.executable, "-c", SCRIPT], check=True)
