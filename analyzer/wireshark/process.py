"""All that touches pyshark: it starts tshark and splits its output into packets.

pyshark's own packet objects flatten the tree, which loses what lies inside what, so the trees are handed on instead.
"""

import asyncio
import json
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

import pyshark
import pyshark.config
from lxml import etree  # type: ignore[import-untyped]
from pyshark.tshark.output_parser.tshark_json import TsharkJsonParser
from pyshark.tshark.output_parser.tshark_xml import TsharkXmlParser
from pyshark.tshark.tshark import TSharkNotFoundException, get_process_path, get_tshark_version

# pyshark would take the program to run from any config.ini in the current folder, and crash on an unrelated one.
pyshark.config.fp_config_path = pyshark.config.pyshark_config_path

_BATCH = 64
_version = cache(get_tshark_version)  # asking starts tshark, which takes as long as reading a small capture


class Stopped(Exception):
    """tshark ended with an error."""

    def __init__(self, complaint: str, midway: bool) -> None:
        super().__init__(complaint)
        self.midway = midway


def tshark_path() -> str | None:
    try:
        return str(get_process_path())
    except TSharkNotFoundException:
        return None


def packets(program: str, path: Path, arguments: list[str], as_json: bool) -> Generator[Any, None, None]:
    """pyshark runs an event loop, so it gets a thread of its own: the caller's may have a loop, as in a notebook."""
    stream = _packets(program, path, arguments, as_json)
    with ThreadPoolExecutor(max_workers=1) as thread:
        try:
            while batch := thread.submit(list, islice(stream, _BATCH)).result():
                for packet in batch:
                    if isinstance(packet, Stopped):
                        raise packet
                    yield packet
        finally:
            thread.submit(stream.close).result()


def _packets(program: str, path: Path, arguments: list[str], as_json: bool) -> Generator[Any, None, None]:
    """A failure is the last item, so that the packets before it in its batch are not lost."""
    any_packet = False
    with closing(asyncio.new_event_loop()) as loop:
        capture = _Capture(
            path, keep_packets=False, use_json=as_json, tshark_path=program, custom_parameters=arguments, eventloop=loop
        )
        try:
            with capture, closing(iter(capture)) as found:
                for packet in found:
                    any_packet = True
                    yield packet["tree"]
        except OSError as error:
            yield Stopped(error.strerror or "permission denied", any_packet)
            return
    if capture.status:
        complaint = capture.complaint or f"it ended with status {capture.status}"
        yield Stopped(complaint, any_packet or "cut short" in complaint)


class _Capture(pyshark.FileCapture):  # type: ignore[misc]
    status: int | None = None
    complaint = ""

    def _get_tshark_version(self) -> Any:
        return _version(self.tshark_path)

    def _setup_tshark_output_parser(self) -> Any:
        return _JsonTrees() if self.use_json else _XmlTrees()

    async def _handle_process_stderr_forever(self, stderr: asyncio.StreamReader) -> None:
        text = (await stderr.read()).decode(errors="replace")
        self.complaint = " ".join(text.partition("tshark: ")[2].split())

    async def _cleanup_subprocess(self, process: asyncio.subprocess.Process) -> None:
        """pyshark kills tshark as soon as its output ends, and so may miss that it failed."""
        if not self._eof_reached and process.returncode is None:
            process.kill()
        if process.stdout is not None:
            await process.stdout.read()
        self.status = await process.wait()


class _JsonTrees(TsharkJsonParser):  # type: ignore[misc]
    def _parse_single_packet(self, packet: bytes) -> dict[str, Any]:
        return {"tree": json.loads(packet.decode(errors="replace"), strict=False)["_source"]["layers"]}


class _XmlTrees(TsharkXmlParser):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self._parser = etree.XMLParser(huge_tree=True, recover=True, resolve_entities=False)

    def _parse_single_packet(self, packet: bytes) -> dict[str, Any]:
        return {"tree": etree.fromstring(packet.decode(errors="replace").encode(), self._parser)}
