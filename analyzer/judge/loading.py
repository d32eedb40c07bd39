"""Finds rule modules by scanning folders: ours and a lab's go through the same loader."""

import re
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.machinery import SourceFileLoader
from itertools import count
from os import PathLike
from pathlib import Path
from types import CodeType, ModuleType

from analyzer.errors import UsageError, unknown
from analyzer.judge.cases import Case

_module_numbers = count()


class Catalogue:
    def __init__(self, cases: Iterable[Case]) -> None:
        self._cases = sorted(cases, key=lambda case: _natural(case.id))

    def __iter__(self) -> Iterator[Case]:
        return iter(self._cases)

    def __len__(self) -> int:
        return len(self._cases)

    def find(self, name: str) -> Case:
        """By id, or by the clause alone where that is unique."""
        wanted = name.strip().casefold()
        found = [case for case in self if case.id.casefold() == wanted]
        found = found or [case for case in self if _clause(case).casefold() == wanted]
        if len(found) > 1:
            raise UsageError(f"case {name!r} is ambiguous; give {' or '.join(case.id for case in found)}")
        if not found:
            raise unknown("case", name, [case.id if "/" in name else _clause(case) for case in self])
        return found[0]


def load_cases(folders: Iterable[str | PathLike[str]] = ()) -> Catalogue:
    found = dict(_our_cases())
    for folder in dict.fromkeys(Path(folder).resolve() for folder in folders):
        if not folder.exists():
            raise UsageError(f"rule folder {folder} does not exist")
        if folder == _our_folder():
            continue
        theirs = _scan(folder, found, cached=False)
        if not theirs:
            raise UsageError(f"rule folder {folder} holds no rule: no .py file in it uses @case or @requirement")
        found |= theirs
    return Catalogue(case for case, _ in found.values())


def where_raised(error: BaseException, path: str) -> str:
    """The error, with the last line of the file at `path` that it passed through."""
    line = error.lineno if isinstance(error, SyntaxError) and error.filename == path else None
    trace = error.__traceback__
    while trace is not None:
        if trace.tb_frame.f_code.co_filename == path:
            line = trace.tb_lineno
        trace = trace.tb_next
    text = error.msg if isinstance(error, SyntaxError) else str(error)
    return f"{path}{f', line {line}' if line else ''}: {type(error).__name__}: {' '.join(text.split())}"


def _our_folder() -> Path:
    package = Path(__file__).resolve().parent.parent
    installed = package / "rules"
    return installed if installed.is_dir() else package.parent / "rules"


@cache
def _our_cases() -> dict[str, tuple[Case, Path]]:
    return _scan(_our_folder(), {}, cached=True)


def _scan(folder: Path, earlier: dict[str, tuple[Case, Path]], cached: bool) -> dict[str, tuple[Case, Path]]:
    # The folder acts as a package, so that its rules can share code with `from . import name`.
    package = ModuleType(f"pcapverdict_rules_{next(_module_numbers)}")
    package.__path__ = [str(folder if folder.is_dir() else folder.parent)]
    sys.modules[package.__name__] = package
    found: dict[str, tuple[Case, Path]] = {}
    for path in _rule_files(folder):
        for case in vars(_run_module(path, package.__name__, cached)).values():
            if not isinstance(case, Case):
                continue
            key = case.id.casefold()
            twin, twin_path = found.get(key) or earlier.get(key) or (None, None)
            if twin is None:
                found[key] = (case, path)
            elif twin.rule.__code__ != case.rule.__code__ or twin_path is None or key in earlier:
                raise UsageError(f"{path}: case {case.id} is already defined in {twin_path}")
    return found


def _rule_files(folder: Path) -> list[Path]:
    if folder.is_file():
        return [folder]
    return [
        path
        for path in sorted(folder.rglob("*.py"))
        if not any(part.startswith((".", "_", "test_", "conftest")) for part in path.relative_to(folder).parts)
    ]


def _run_module(path: Path, package: str, cached: bool) -> ModuleType:
    module = ModuleType(f"{package}.rule_{next(_module_numbers)}")
    module.__file__, module.__package__ = str(path), package
    sys.modules[module.__name__] = module
    try:
        exec(_compiled(path, module.__name__, cached), vars(module))
    except (Exception, SystemExit) as error:
        raise UsageError(f"cannot load rule {where_raised(error, str(path))}") from error
    return module


def _compiled(path: Path, name: str, cached: bool) -> CodeType:
    # A lab's rule is compiled afresh: cached bytecode can miss an edit made within the same second.
    code = SourceFileLoader(name, str(path)).get_code(name) if cached else None
    return code or compile(path.read_bytes(), str(path), "exec")


def _clause(case: Case) -> str:
    return case.id.partition("/")[2]


def _natural(text: str) -> list[tuple[int, str]]:
    return [(int(part), "") if part.isdecimal() else (-1, part) for part in re.split(r"(\d+)", text.casefold())]
