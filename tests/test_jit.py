import subprocess
import sys

import pytest

import epiecon.solvers.paths.collocation  # noqa: F401
from epiecon import jit
from epiecon.model import kinds


def test_a_constant_compiled_in_from_another_file_changes_the_fingerprint(monkeypatch):
    def taken():
        jit.fingerprint.cache_clear()
        return jit.fingerprint("epiecon.solvers.paths.collocation")

    before = taken()
    with monkeypatch.context() as patch:
        patch.setattr(kinds, "PLANNER_QUARANTINE", 9)
        assert taken() != before
    assert taken() == before


JOB = """
from epiecon.jit import equation, kernel

@equation
def scaled(x, by=2):
    return by * x

print(kernel(lambda x: scaled(x) + scaled(x, by=0))(21))
"""
NO_FOLDER = "import numba.core.caching as caching; caching.CacheImpl._locator_classes = []"
NO_ROOM = (
    "import resource, signal; signal.signal(signal.SIGXFSZ, signal.SIG_IGN); "
    "resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
)


@pytest.mark.skipif(sys.platform == "win32", reason="limits on the size of files are POSIX")
@pytest.mark.parametrize("trouble", [NO_FOLDER, NO_ROOM])
def test_kernels_that_cannot_be_kept_still_run_and_say_so(tmp_path, trouble):
    (tmp_path / "job.py").write_text(trouble + JOB)
    run = subprocess.run([sys.executable, "-B", tmp_path / "job.py"], capture_output=True, text=True)
    assert run.stdout == "42\n", run.stderr
    assert "could not be kept" in run.stderr
