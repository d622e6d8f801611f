"""One job at a time holds a folder, also where the file system has no flock."""

import errno
import subprocess
import sys
from pathlib import Path

import pytest

from simrep.errors import InputError
from simrep.storage.folder import locked, staging

fcntl = pytest.importorskip("fcntl")
OUT = Path("out")


@pytest.fixture
def without_flock(monkeypatch):
    def flock(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", flock)


pytestmark = pytest.mark.filterwarnings("ignore:flock not supported")


def test_a_second_run_is_kept_out_and_the_draft_stays(without_flock):
    with locked(OUT), staging(OUT) as draft:
        with pytest.raises(InputError, match="another run"), locked(OUT), staging(OUT):
            pass
        assert draft.exists()
    with locked(OUT):
        assert [path.name for path in (OUT / ".simrep").iterdir()] == ["lock"]


def test_a_run_that_was_killed_does_not_keep_the_next_out(without_flock):
    killed = """
import errno, fcntl, os, pathlib
def flock(*_): raise OSError(errno.ENOSYS, "")
fcntl.flock = flock
from simrep.storage.folder import locked
with locked(pathlib.Path("out")): os._exit(0)"""
    ran = subprocess.run([sys.executable, "-c", killed], capture_output=True, check=True)
    assert not ran.stderr and (OUT / ".simrep/lock").read_bytes()
    with locked(OUT):
        assert not (OUT / ".simrep/lock-2").exists()
