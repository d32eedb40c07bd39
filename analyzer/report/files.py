"""Output files that are replaced whole or not at all."""

import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from analyzer.errors import UsageError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a temporary path with the same suffix, and put that file in place of `path` if the block ends well."""
    try:
        if _is_stream(path):
            yield Path(path)
            return
        with _draft_beside(path) as (draft, target):
            yield draft
            if target.exists():
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            draft.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise _unwritable(path, error) from None


def check_writable(path: str | os.PathLike[str], inputs: Iterable[str] = ()) -> None:
    """Refuse now what `replacing` would refuse after the work, and any destination that is one of `inputs`."""
    if os.path.isdir(path) or os.fspath(path).endswith(("/", os.sep)):
        raise UsageError(f"cannot write {path}: it is a folder; give a file name")
    if _is_stream(path):
        return
    if os.path.exists(path):
        if any(os.path.exists(source) and os.path.samefile(path, source) for source in inputs):
            raise UsageError(f"cannot write {path}: it is one of the input files")
        if not os.access(path, os.W_OK):
            raise UsageError(f"cannot write {path}: it is read-only")
    try:
        with _draft_beside(path):
            pass
    except OSError as error:
        raise _unwritable(path, error) from None


def make_writable_folder(path: str) -> None:
    try:
        os.makedirs(path, exist_ok=True)
        with _draft_beside(os.path.join(path, "probe")):
            pass
    except FileExistsError:
        raise UsageError(f"cannot write into {path}: it is a file; give a folder") from None
    except OSError as error:
        raise _unwritable(path, error) from None


def _is_stream(path: str | os.PathLike[str]) -> bool:
    """A pipe or a device must be written to, never replaced. So must a name for a file that is already open."""
    is_special = os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
    return is_special or os.fspath(path).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/"))


@contextmanager
def _draft_beside(path: str | os.PathLike[str]) -> Iterator[tuple[Path, Path]]:
    """An empty file in the folder of the file that `path` names or links to, and that file's own path."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".draft-{os.urandom(6).hex()}{target.suffix}")
    draft.touch(exist_ok=False)
    try:
        yield draft, target
    finally:
        draft.unlink(missing_ok=True)


def _unwritable(path: str | os.PathLike[str], error: OSError) -> UsageError:
    cause = "its folder does not exist" if isinstance(error, FileNotFoundError) else error.strerror or str(error)
    return UsageError(f"cannot write {path}: {cause[:1].lower()}{cause[1:]}")
