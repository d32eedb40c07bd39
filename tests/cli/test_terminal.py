import os
import pty
import re
import subprocess

import pytest

from analyzer.simulate import Lab
from tests.cli.running import COMMAND, FAILING, PASSING, T3521, environment, fill, lab_rule, run, run_apart

COLOUR = re.compile("\x1b\\[[0-9;]*m")
CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e]")


def on_a_terminal(*arguments, stream="stdout", **settings):
    """What the command writes to `stream`, when that is a terminal."""
    screen, terminal = pty.openpty()
    streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, stream: terminal}
    shown = b""
    with subprocess.Popen([*COMMAND, *map(str, arguments)], env=environment(**settings), **streams):
        os.close(terminal)
        try:
            while piece := os.read(screen, 65536):
                shown += piece
        except OSError:  # How Linux says that the other end is closed.
            pass
    os.close(screen)
    return shown.decode().replace("\r\n", "\n")


@pytest.mark.parametrize("command", ["check", "timeline"])
def test_colour_only_on_a_terminal_and_without_no_color(command):
    piped, coloured = run_apart(command, FAILING).out, on_a_terminal(command, FAILING)
    assert "\x1b" not in piped
    assert coloured != piped
    assert COLOUR.sub("", coloured).split() == piped.split()
    assert on_a_terminal(command, FAILING, NO_COLOR="1") == piped


def test_only_long_work_on_a_terminal_shows_a_progress_bar(tmp_path):
    fill(tmp_path, {f"runs/{number}.pcapng": PASSING for number in range(4)})
    slow = ("check", tmp_path / "runs", "--rules", lab_rule(tmp_path / "rules", "time.sleep(0.4)"), "--jobs", 2)
    assert " of 4 captures" in on_a_terminal(*slow, stream="stderr")
    assert run_apart(*slow).err == ""


def test_text_from_a_capture_or_a_file_name_stays_text(tmp_path):
    trick = "\x1b[2J\x9b\u202e[bold]"
    lab = Lab()
    lab.mark(trick)
    ims = lab.ims_client()
    ims.send("REGISTER", headers={"User-Agent": trick, "Event": trick})
    capture = lab.write(tmp_path / f"{trick}\n.pcapng")
    frame = run("timeline", capture, "--format", "json").json["messages"][0]["frame"]
    for arguments in (
        ("check", capture, "--case", T3521),
        ("check", capture, f"{trick}-absent"),
        ("timeline", capture),
        ("timeline", capture, "--frame", frame),
        ("inspect", capture),
    ):
        outcome = run(*arguments)
        assert not CONTROL.search(outcome.out + outcome.err)
        assert "\\x1b[2J\\x9b\\u202e[bold]" in outcome.out


def test_wide_characters_keep_the_ladder_straight(tmp_path):
    lab = Lab()
    lab.ue_5g().register()
    lab.mark("電源断")
    (line,) = [line for line in run("timeline", lab.write(tmp_path / "a.pcapng")).out.splitlines() if "mark:" in line]
    assert len(line) + len("電源断") == 80


def test_a_terminal_without_utf_8_gets_ascii(tmp_path):
    capture = fill(tmp_path, {"prüfung.pcapng": FAILING}) / "prüfung.pcapng"
    outcome = run_apart("timeline", capture, PYTHONIOENCODING="ascii")
    assert (outcome.status, outcome.err) == (0, "")
    assert outcome.out.isascii()
    assert "--->|" in outcome.out
    assert "pr\\xfcfung" in outcome.out


@pytest.mark.parametrize("form", ["text", "json", "junit", "html"])
def test_a_file_name_that_is_not_utf_8(tmp_path, form):
    name = os.fsdecode(b"pr\xfcfung.pcapng")
    outcome = run_apart("check", fill(tmp_path, {name: FAILING}) / name, "--format", form)
    assert (outcome.status, outcome.err) == (1, "")
    assert "pr\\udcfcfung" in outcome.out


def test_a_closed_pipe_is_no_error_and_keeps_the_status():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "check", FAILING], stdout=writer, stderr=subprocess.PIPE, env=environment())
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, b"")
