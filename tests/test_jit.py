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


DAMAGE = """
import pathlib
from epiecon.jit import kernel

def doubled(x):
    return 2 * x

def is_compiled_again():
    doubled.__qualname__ = "doubled"
    fresh = kernel(doubled)
    assert fresh(21) == 42
    return not fresh.stats.cache_hits

def with_hole(content):
    start = content.index(b"ELF") if b"ELF" in content else len(content) // 2
    return content[:start] + bytes(40) + content[start + 40 :]

assert is_compiled_again() and not is_compiled_again()
for pattern in ("*.nbi", "*.nbc"):
    for damage in (lambda content: b"", lambda content: content[: len(content) // 2], with_hole):
        for file in pathlib.Path(__file__).parent.rglob(pattern):
            file.write_bytes(damage(file.read_bytes()))
        assert is_compiled_again() and not is_compiled_again()
"""


def test_a_damaged_file_in_the_cache_is_compiled_again_and_mended(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    (tmp_path / "job.py").write_text(DAMAGE)
    run = subprocess.run([sys.executable, "-B", tmp_path / "job.py"], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
