import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from support import ROOT


def test_the_guides_r_functions_have_the_power_of_two_t_tests():
    has_it = ["Rscript", "-e", 'quit(status = !nzchar(system.file(package = "reticulate")))']
    if not shutil.which("Rscript") or subprocess.run(has_it, check=False).returncode:
        pytest.skip("it needs R with reticulate (Debian: r-cran-reticulate)")
    guide = (ROOT / "docs/guides/own-study.md").read_text(encoding="utf-8")
    (code,) = re.findall(r"^```r\n(.*?)^```", guide, re.DOTALL | re.MULTILINE)
    Path("guide.R").write_text(code, encoding="utf-8")
    environment = os.environ | {"RETICULATE_PYTHON": sys.executable}
    ran = subprocess.run(
        ["Rscript", "guide.R"], env=environment, capture_output=True, encoding="utf-8", check=False
    )
    assert (ran.returncode, ran.stderr) == (0, "")
    power = stats.nct.sf(stats.t.isf(0.025, 33), 33, 0.5 * np.sqrt(34))
    assert float(ran.stdout.split()[-1]) == pytest.approx(power**2, abs=0.05)
