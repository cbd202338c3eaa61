import hashlib
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from onboard import EpinavError
from onboard.flight.build import Build
from onboard.toolchain import backends, cache
from tests.support import needs

# A function of a few lines compiles at once.
ENTRY = "models.timescales.unroll_week"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("EPINAV_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def loaded(name):
    return backends.backend.__wrapped__(name, Build(), (ENTRY,))


def works(backend):
    return backend.entries[ENTRY](1, 2040) == 2049


def script(path, text):
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


def test_a_cache_that_cannot_be_written_is_done_without(folder):
    folder.touch()
    assert cache.cached("a build", lambda: b"code", bytes) == b"code"


def test_a_cached_build_is_reused_unless_it_is_damaged(folder):
    cache.cached("a build", lambda: b"first", bytes)
    assert cache.cached("a build", pytest.fail, bytes) == b"first"
    (entry,) = (path for path in folder.iterdir() if path.suffix != ".lock")
    entry.write_bytes(entry.read_bytes()[:-1])
    assert cache.cached("a build", lambda: b"second", bytes) == b"second"


@needs("cc")
@pytest.mark.parametrize("name", ["numba", "c"])
def test_an_entry_with_the_right_digest_that_does_not_load_is_rebuilt(name, folder, monkeypatch):
    loaded(name)
    (entry,) = (path for path in folder.iterdir() if path.suffix != ".lock")
    sound = entry.read_bytes()
    code = sound[cache.DIGEST_SIZE :]
    monkeypatch.setattr(backends, "_run_compiler", lambda *_: code)
    kind = "-shared" if name == "c" else "-c"
    subprocess.run(["cc", kind, "-xc", "-", "-o", folder / "other"], input=b"int n;", check=True)
    other = (folder / "other").read_bytes()
    for useless in (b"", b"note\n" + code, code[:20], code[: len(code) // 2], other):
        entry.write_bytes(hashlib.sha256(useless).digest() + useless)
        assert works(loaded(name))
        assert entry.read_bytes() == sound


@needs("cc")
@pytest.mark.parametrize("lacking", ["tempfile.TemporaryDirectory", "os.memfd_create"])
def test_a_cached_library_loads_from_memory_or_else_from_a_disk(lacking, monkeypatch):
    def refuse(*_, **__):
        raise OSError("no room")

    loaded("c")
    monkeypatch.setattr(lacking, refuse)
    monkeypatch.setattr(backends, "_run_compiler", pytest.fail)
    assert works(loaded("c"))


@needs("cc")
def test_cc_may_be_several_words_and_anything_may_print(tmp_path, monkeypatch):
    script(tmp_path / "a wrapper", 'echo cache miss; exec "$@"')
    script(tmp_path / "compiler", 'exec cc "$@"')
    (tmp_path / "sitecustomize.py").write_text("print('welcome')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CC", "'./a wrapper' ./compiler -g")
    assert backends.has_c_compiler()
    assert works(loaded("c"))


def test_what_does_not_load_is_an_error_and_is_not_kept(tmp_path, folder, monkeypatch):
    script(tmp_path / "cc", "echo nonsense >built.so")
    monkeypatch.setenv("CC", str(tmp_path / "cc"))
    with pytest.raises(EpinavError, match="cannot be loaded"):
        loaded("c")
    assert {path.suffix for path in folder.iterdir()} <= {".lock"}


@pytest.mark.parametrize("compiler", ["absent", "broken"])
def test_without_a_c_compiler_that_works_the_default_is_numba(
    compiler, tmp_path, monkeypatch, caplog
):
    script(tmp_path / "broken", "echo 'math.h: no such file'; exit 1")
    monkeypatch.setenv("CC", str(tmp_path / compiler))
    monkeypatch.setattr(backends, "numba_object", lambda *_: "machine code")
    assert loaded("auto") == "machine code"
    assert ("math.h: no such file" in caplog.text) == (compiler == "broken")


def test_a_long_compile_shows_that_it_goes_on(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(backends, "PROGRESS_INTERVAL_S", 0.01)
    with caplog.at_level("INFO", "epinav"):
        loaded("numba")
    assert "still compiling" in caplog.text


@pytest.mark.parametrize(("value", "compiled"), [("", True), ("0", True), ("1", False)])
def test_only_a_number_turns_the_compiler_off(value, compiled, monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", value)
    monkeypatch.setattr(backends, "numba_object", lambda *_: "machine code")
    assert (loaded("numba") == "machine code") == compiled


def test_those_who_need_one_build_at_once_compile_it_once(tmp_path, monkeypatch):
    monkeypatch.setenv("EPINAV_CACHE", str(tmp_path))
    made = []

    def make():
        made.append(time.sleep(0.2))
        return b"code"

    with ThreadPoolExecutor(3) as pool:
        loaded = list(pool.map(lambda _: cache.cached("a build", make, bytes), range(3)))
    assert (loaded, len(made)) == ([b"code"] * 3, 1)
