import os
import subprocess
import sys

import numpy as np
import pytest

from tercio.dtw import jit, linking
from tercio.dtw.ordering import ascending, count_up_to, first_from, index_of_least, index_of_most
from tercio.progress import listening

PROGRAM = """
import numpy as np
from tercio.dtw.haystack import envelope
print(envelope(np.arange(3, dtype=np.float{}), 1)[1].tolist(), len(envelope.stats.cache_hits))
"""


def compile_at_once(bits, **variables):
    options = {"env": os.environ | variables, "stdout": subprocess.PIPE, "text": True}
    processes = [subprocess.Popen([sys.executable, "-c", PROGRAM.format(each)], **options) for each in bits]
    return [process.communicate()[0].strip() for process in processes]


@pytest.mark.slow
def test_the_cache_survives_a_crowd_damage_and_another_cpu(tmp_path):
    compiled, loaded = "[1.0, 2.0, 2.0] 0", "[1.0, 2.0, 2.0] 1"
    assert sorted(compile_at_once([32, 64, 32], NUMBA_CACHE_DIR=str(tmp_path))) == [compiled, compiled, loaded]
    assert compile_at_once([32, 64], NUMBA_CACHE_DIR=str(tmp_path)) == [loaded, loaded]
    for path in tmp_path.rglob("*.nbc"):
        path.write_bytes(b"damaged")
    assert compile_at_once([32], NUMBA_CACHE_DIR=str(tmp_path)) == [compiled]
    assert compile_at_once([32], NUMBA_CACHE_DIR=str(tmp_path), NUMBA_CPU_NAME="generic") == [compiled]
    assert len(list(tmp_path.glob("kernels-*"))) == 2


def test_a_home_that_cannot_be_written_is_no_obstacle(tmp_path):
    variables = {"NUMBA_CACHE_DIR": "", "XDG_CACHE_HOME": os.devnull, "TMPDIR": str(tmp_path)}
    assert compile_at_once([32], **variables) == ["[1.0, 2.0, 2.0] 0"]
    assert list(tmp_path.rglob("*.nbc"))


def test_kernels_are_cached_where_there_are_no_locks(tmp_path):
    refusal = "import fcntl\ndef flock(*_):\n    raise OSError(38, 'Function not implemented')\nfcntl.flock = flock\n"
    options = {"env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, "text": True}
    said = [subprocess.check_output([sys.executable, "-c", refusal + PROGRAM.format(32)], **options) for _ in range(2)]
    assert [line.split()[-1] for line in said] == ["0", "1"]


@pytest.mark.parametrize("release", [linking.TESTED_RELEASE, (0, 0)])
def test_a_kernel_calls_another_and_says_that_it_compiles(release, tmp_path, monkeypatch):
    monkeypatch.setattr(linking, "TESTED_RELEASE", release)
    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path)

    @jit.kernel
    def least(values):
        return values[index_of_least(values)]

    said = []
    with listening(said.append):
        assert least(np.array([3, 1, 2], dtype=np.int8)) == 1
    assert [each.is_compiling for each in said] == [True, False]


def test_sorting_and_searching_are_numpys():
    values = np.random.default_rng(0).choice([0, 1e-9, 1, 1.0000001, 300, 7e20, np.inf], 99).astype(np.float32)
    chosen, ranked = np.arange(1, 99, 2), np.sort(values)
    assert ascending(values, chosen).tolist() == chosen[np.argsort(values[chosen], kind="stable")].tolist()
    assert (index_of_least(values), index_of_most(values)) == (values.argmin(), values.argmax())
    assert (first_from(ranked, 0, 99, 1.0), count_up_to(ranked, 1.0)) == ((values < 1).sum(), (values <= 1).sum())
