"""Helpers for tests that need the reference captures or an outside tool."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared" / "captures"


def shared_capture(name):
    """The reference capture `folder/name`, given without its extension."""
    if not SHARED.is_dir():
        pytest.skip("the reference captures (../shared/captures) are not here")
    (path,) = SHARED.glob(f"{name}.pcap*")
    return path


def shared_names(*folders):
    """Names for `shared_capture`, to parametrize with. Without the folder, one name that skips."""
    paths = sorted(path for folder in folders for path in (SHARED / folder).glob("*.pcap*"))
    return [f"{path.parent.name}/{path.stem}" for path in paths] or ["absent"]


def need_tool(name):
    """The path of a program. Its absence skips the test, except in CI, which must install it."""
    path = shutil.which(name)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return path


def tshark(capture, *arguments):
    command = [need_tool("tshark"), "-n", "-r", str(capture), *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout
