"""Compiles the kernels once per version of their source, and keeps the result on disk.

Numba's own cache lives beside the source, which may be read-only, and misses an edit to a callee in
another file. This one lives in the user's cache folder, under a digest of the function's file and of all
that it imports from the package. So a kernel may call those of any other folder.
"""

import contextlib
import fcntl
import functools
import gc
import hashlib
import inspect
import math
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core import caching

from .jit import OPTIONS, EntryCompiler
from .sources import text_of, with_imports

_PAUSE = 10.0  # seconds without compiling, after which a user no longer connects a wait with the last message
_LONGEST_LOAD = 3.0  # seconds; a process that holds a folder for longer is compiling
_POLL = 0.01  # seconds, short beside a load


def _digest(source: Path) -> str:
    digest = hashlib.sha256(f"{numba.__version__} {sys.version_info[:2]} {numba.config.BOUNDSCHECK}".encode())
    for text in sorted(map(text_of, with_imports(source, Path(__file__)))):
        digest.update(text.encode())
    return digest.hexdigest()[:16]


def _cache_roots() -> Iterator[Path]:
    for variable in ("NIPM_CACHE_DIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        if os.environ.get(variable):
            yield Path(os.environ[variable], "nipm_ros")
    with contextlib.suppress(RuntimeError):  # no home folder
        yield Path.home() / ".cache" / "nipm_ros"
    with contextlib.suppress(OSError):
        private = Path(tempfile.gettempdir(), f"nipm_ros-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        # The cache is code. In a shared place, trust only a folder that nobody else can write.
        if private.lstat().st_uid == os.getuid() and not private.lstat().st_mode & 0o022:
            yield private


@functools.cache
def _folder(source: Path) -> Path | None:
    """The first folder that is filled already (a read-only image, say) or that can be written."""
    digest = _digest(source)
    for root in _cache_roots():
        with contextlib.suppress(OSError):
            folder = root / digest
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK) or any(folder.glob("*.nbc")):
                return folder
    _say_once("no writable cache folder, so every start compiles; set NIPM_CACHE_DIR")
    return None


class _Locator(caching._CacheLocator):
    def __init__(self, source: str) -> None:
        self._py_file = source

    @classmethod
    def from_function(cls, function: Any, source: str) -> "_Locator":
        return cls(source)

    def get_cache_path(self) -> str:
        return str(_folder(Path(self._py_file)))

    def get_source_stamp(self) -> int:
        return 0  # the folder's name is the stamp

    def get_disambiguator(self) -> str:
        return "0"


class _Storage(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class _Cache(caching.FunctionCache):
    """A cache whose faults cost a compilation, and nothing else."""

    _impl_class = _Storage

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:  # a truncated file raises whatever unpickling stumbles on
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        try:
            super().save_overload(*arguments)
        except Exception as error:
            _say(f"could not keep the compiled code in {self.cache_path}: {error}")


def _say(message: str) -> None:
    print(f"nipm_ros: {message}", file=sys.stderr, flush=True)


_say_once = functools.cache(_say)


class _Notice:
    """Tells the user once about a whole run of compilations, whichever packages they belong to."""

    def __init__(self) -> None:
        self._last_ended = -math.inf

    @contextlib.contextmanager
    def given(self) -> Iterator[None]:
        if time.monotonic() - self._last_ended > _PAUSE:
            _say("compiling the kernels; this takes up to a minute and a half, once")
        try:
            yield
        finally:
            self._last_ended = time.monotonic()


_NOTICE = _Notice()


@contextlib.contextmanager
def _turn(folder: Path) -> Iterator[None]:
    """Processes that start together take turns, so that one compiles and the others load."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with contextlib.suppress(OSError):  # a file system without locks
            if not _locked_soon(descriptor):
                with _NOTICE.given():
                    fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def _locked_soon(descriptor: int) -> bool:
    deadline = time.monotonic() + _LONGEST_LOAD
    while time.monotonic() < deadline:
        with contextlib.suppress(BlockingIOError):
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return True
        time.sleep(_POLL)
    return False


def _compile(dispatcher: Any, signature: Any) -> None:
    collecting = gc.isenabled()
    gc.disable()  # the compiler makes millions of objects, and nearly all of them stay
    try:
        with _NOTICE.given():
            dispatcher.compile(signature)
    finally:
        if collecting:
            gc.enable()


def compiled(function: Callable[..., Any], signature: Any) -> Any:
    """The function as machine code for exactly this signature, so that no later call can compile."""
    dispatcher = numba.njit(function, pipeline_class=EntryCompiler, **OPTIONS)
    folder = _folder(Path(inspect.getfile(function)))
    if folder is None:
        _compile(dispatcher, signature)
    else:
        dispatcher._cache = _Cache(function)
        with _turn(folder):
            stored = dispatcher._cache.load_overload(signature, dispatcher.targetctx)
            if stored is None:
                _compile(dispatcher, signature)
            else:
                dispatcher.add_overload(stored)
    dispatcher.disable_compile()
    return dispatcher
