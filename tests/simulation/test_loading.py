"""How the kernel is kept between runs, and what happens when Numba fails. Nothing here compiles it."""

import functools
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import availsim
from availsim.simulation import cache, loading, sources
from tests.support import CASES, ROOT, call

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX modes")
SIMULATE = ["simulate", CASES / "weibull-unit.yaml", "--t", "10", "--runs", "2"]


@pytest.fixture
def folders(tmp_path, monkeypatch):
    folders = [tmp_path / "first", tmp_path / "second"]
    monkeypatch.setattr(cache, "_folders", lambda: folders)
    return folders


@pytest.fixture
def compilings(folders, monkeypatch):
    """Stands in for the compiler, and lists what it made. Each `loaded_code()` is as in a new process."""
    linking = pytest.importorskip("availsim.simulation.linking")
    made = []
    monkeypatch.setattr(loading, "_load", loading._load.__wrapped__)
    monkeypatch.setattr(loading, "_compile", lambda: made.append(b"machine code") or made[-1])
    monkeypatch.setattr(linking, "function_of", lambda code: lambda address: code)
    return made


def loaded_code():
    return loading._load().run(0)


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:20], lambda data: data[:-1], lambda data: data[:-1] + b"?"],
    ids=["empty", "cut early", "cut late", "one byte"],
)
def test_a_damaged_file_is_never_run_and_is_made_again_once(damage, folders, compilings):
    assert (loaded_code(), loaded_code(), len(compilings)) == (b"machine code", b"machine code", 1)
    (file,) = folders[0].iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert (loaded_code(), loaded_code(), len(compilings)) == (b"machine code", b"machine code", 2)


def test_another_source_or_setting_is_compiled_anew(compilings, monkeypatch):
    loaded_code()
    monkeypatch.setenv("NUMBA_CACHE_DIR", "elsewhere")
    loaded_code()
    assert len(compilings) == 1
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "0")
    loaded_code()
    edited = sources.sources_of(loading._COMPILER)
    edited["availsim.structure.flow"] += "_ = 1"
    monkeypatch.setattr(loading, "sources_of", lambda _: edited)
    loaded_code()
    assert len(compilings) == 3


def test_the_key_covers_every_module_that_the_compiler_imports():
    pytest.importorskip("numba")
    script = f"import sys, {loading._COMPILER}\n"
    script += "print(*(name for name, module in sys.modules.items() if not hasattr(module, '__path__')))"
    names = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    ours = {name for name in names if name.startswith("availsim.")}
    assert "availsim.structure.flow" in ours and ours <= set(sources.sources_of(loading._COMPILER))


def test_the_file_of_one_version_is_not_taken_for_another(folders):
    cache.write(b"one", b"code")
    (folders[0] / cache._name(b"one")).rename(folders[0] / cache._name(b"other"))
    assert cache.read(b"other") is None


def test_readers_see_only_whole_files_while_others_write(folders):
    codes = [bytes([number]) * 300_000 for number in range(4)]

    def write_and_read(code):
        return cache.write(b"key", code) and cache.read(b"key")

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(write_and_read, codes * 20)) <= set(codes)
    assert len(os.listdir(folders[0])) == 1


@posix
@pytest.mark.parametrize("mode", [0o777, 0o770, 0o1777])
def test_a_folder_that_others_can_write_is_neither_read_nor_written(mode, folders):
    cache.write(b"key", b"theirs")
    folders[0].chmod(mode)
    assert cache.read(b"key") is None
    assert cache.write(b"key", b"ours") and cache.read(b"key") == b"ours" and os.listdir(folders[1])


@posix
def test_nor_is_a_file_that_others_can_write_or_that_they_own(folders, monkeypatch):
    cache.write(b"key", b"code")
    next(folders[0].iterdir()).chmod(0o666)
    assert cache.read(b"key") is None
    assert cache.write(b"key", b"code") and cache.read(b"key") == b"code"
    monkeypatch.setattr(os, "geteuid", lambda: os.getuid() + 1)
    assert cache.read(b"key") is None and not cache.write(b"key", b"code")


def test_only_versions_that_have_long_lain_unused_are_removed(folders):
    for key in b"in use", b"unused":
        cache.write(key, b"code")
    (folders[0] / "0123456789abcdef" / "inner").mkdir(parents=True)
    (folders[0] / "notes.txt").write_text("someone's own")
    for path in folders[0].iterdir():
        os.utime(path, (time.time() - 40 * 86_400,) * 2)
    cache.read(b"in use")
    cache.write(b"new", b"code")
    assert set(os.listdir(folders[0])) == {cache._name(b"in use"), cache._name(b"new"), "notes.txt"}


def test_the_cache_passes_over_a_folder_that_cannot_be_made(tmp_path, monkeypatch):
    (tmp_path / "file").write_text("")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    assert cache.write(b"key", b"code") and os.listdir(tmp_path / "cache" / "availsim") == [cache._name(b"key")]


@pytest.mark.parametrize(
    ("numba", "cause"),
    [("raise ImportError('needs an older NumPy')", "older NumPy"), ("1 / 0", "ZeroDivisionError"), ("", "ImportError")],
    ids=["refuses", "breaks", "lacks its parts"],
)
def test_a_numba_that_cannot_be_imported_gives_the_answer_with_a_warning(numba, cause, tmp_path):
    pytest.importorskip("llvmlite")
    (tmp_path / "numba.py").write_text(numba)
    env = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run([sys.executable, "-m", "availsim", *SIMULATE], cwd=ROOT, env=env, capture_output=True)
    assert done.returncode == 0 and b"2 runs" in done.stdout
    assert b"uncompiled" in done.stderr and b"Traceback" not in done.stderr
    assert cause.encode() in done.stderr


@pytest.mark.parametrize(
    ("step", "cause"),
    [("int('no\\nnumber')", "(ValueError: invalid literal"), ("__import__('os')._exit(134)", "the compiler crashed")],
)
def test_nor_does_a_failure_to_compile_stop_the_answer(step, cause, folders, monkeypatch):
    pytest.importorskip("numba")
    monkeypatch.setattr(loading, "_load", functools.cache(loading._load.__wrapped__))
    monkeypatch.setattr(loading, "_COMPILE", loading._COMPILE.replace("machine_code()", step))
    result = call(*SIMULATE)
    assert result.exit_code == 0 and "2 runs" in result.stdout and cause in result.stderr
    assert "uncompiled" in availsim.simulate(availsim.load(SIMULATE[1]), 10, runs=2).warnings[0]
    assert not folders[0].exists()
