"""The report as its reader gets it: in a browser, from a file."""

import re
import subprocess
import sys
from dataclasses import replace
from hashlib import sha256

import pytest
from playwright.sync_api import expect, sync_playwright

from analyzer.basics import Place
from analyzer.judge.results import Check, Timing, Verdict
from analyzer.report import html
from analyzer.report.model import Report
from analyzer.version import __version__
from tests.report import builders, scenes
from tests.report.builders import blind_spot, gap_check, judged, message, result, retransmissions, timeline
from tests.support import ROOT, need_tool, tshark

OFFLINE = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
RED = "rgb(196, 30, 30)"


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=need_tool("chromium"), args=OFFLINE)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report. No test may cause a request, a script error or a breach of the page's policy."""
    contexts, complaints = [], []

    def show(report, fragment="", **options):
        path = tmp_path / f"report{len(contexts)}.html"
        path.write_text(report if isinstance(report, str) else html.render(report), encoding="utf-8")
        contexts.append(browser.new_context(viewport={"width": 1400, "height": 900}, offline=True, **options))
        page = contexts[-1].new_page()
        page.on("request", lambda request: request.url.startswith(path.as_uri()) or complaints.append(request.url))
        page.on("pageerror", lambda error: complaints.append(error))
        page.on("console", lambda line: complaints.append(line.text))
        page.goto(path.as_uri() + fragment)
        return page

    yield show
    for context in contexts:
        context.close()
    assert complaints == []


def box(locator):
    """Top and bottom on the ladder, without the stroke."""
    return locator.evaluate("shape => { const box = shape.getBBox(); return [box.y, box.y + box.height] }")


def arrow_y(page, frame):
    return box(page.locator(".rung", has_text=f"#{frame}").locator(".shaft"))[0]


def listed(page):
    return page.locator(".result:visible > summary .capture").all_text_contents()


def campaign():
    """Of 300 captures, every tenth fails at step 6 and every hundredth, from the 55th, at step 4."""
    gaps = [[15, 17] if n % 10 == 0 else [12, 15] if n % 100 == 55 else [15, 15] for n in range(300)]
    captures = [retransmissions(each, f"night/{n:03}.pcap") for n, each in enumerate(gaps)]
    captures[7].results[0].case = "24.501/T3510"
    return Report([*captures, builders.unreadable(), judged(timeline([], "idle.pcap"), [])])


@pytest.fixture(scope="module")
def campaign_page():
    return html.render(campaign())


def test_the_step_table_stands_beside_the_ladder(show):
    page = show(Report([retransmissions([15, 16.9])]))
    steps, ladder = page.locator(".steps").bounding_box(), page.locator("svg").bounding_box()
    assert steps["x"] + steps["width"] <= ladder["x"]
    expect(page.locator(".steps tr.fail")).to_contain_text("16.900 smargin -0.400 s")
    expect(page.locator(".rung.message")).to_have_count(3)


def test_the_failing_gap_is_red_and_its_message_lies_outside_the_window(show):
    page = show(Report([retransmissions([15, 16.9])]))
    in_time, late = sorted(map(box, page.locator(".window.due").all()))
    assert in_time[0] < arrow_y(page, 11) < in_time[1]
    assert late[1] < arrow_y(page, 12)
    expect(page.locator(".gap.fail path")).to_have_css("stroke", RED)
    expect(page.locator(".gap.pass path")).not_to_have_css("stroke", RED)
    assert box(page.locator(".gap.fail path")) == pytest.approx([arrow_y(page, 11), arrow_y(page, 12)], abs=2)
    expect(page.locator(".rung.fail")).to_contain_text("#12")


def test_marks_blind_spots_and_the_end_of_the_capture_are_drawn_in_order(show):
    request = message(1, 10.0)
    silence = Check("12", 3, Verdict.INCONCLUSIVE, "silence", "the capture ends", (), Timing(10, 0, 16.5, None, True))
    story = timeline([request], blind_spots=[blind_spot(2, 12.0, 13.0)], end=20.0)
    page = show(Report([judged(story, [result([silence], marks=[("switch-off", 11.0)])])]))
    mark, end = (box(page.locator(f".rule.{kind} path"))[0] for kind in ("mark", "capture-end"))
    window = box(page.locator(".window.silence"))
    assert window[0] == arrow_y(page, 1) < mark < box(page.locator(".blind-band"))[0] < end < window[1]
    expect(page.locator(".rule.mark")).to_contain_text("switch-off")
    page.locator(".rung.blind").click()
    expect(page.locator(".panel:visible")).to_contain_text("give --keys")


def test_a_message_that_is_wrong_but_on_time_is_red_and_its_gap_is_not(show):
    capture = retransmissions([15])
    capture.results = [result([replace(capture.results[0].checks[0], verdict=Verdict.FAIL)])]
    page = show(Report([capture]))
    expect(page.locator(".rung.fail")).to_contain_text("#11")
    expect(page.locator(".gap.fail, .missed")).to_have_count(0)


def test_a_missing_message_shows_where_it_was_due(show):
    request = message(1, 10.0)
    missing = Check("4", 2, Verdict.FAIL, "a request", "none", (request.place,), Timing(10.0, 13.5, 16.5))
    page = show(Report([judged(timeline([request]), [result([missing])])]))
    expect(page.locator(".gap.fail")).to_have_text("step 4: none sentdue at 13.5 to 16.5 s")
    expect(page.locator(".missed-label")).to_have_text("step 4 was due here")
    expect(page.locator(".rung.fail")).to_have_count(0)


def test_a_simulated_run_shows_ie_trees_and_sip_headers_but_no_key(show, tmp_path):
    lab = scenes.emergency(refresh=True)
    path, keys = lab.write(tmp_path / "sos.pcap", ciphering=2, esp="aes-cbc"), lab.write_keys(tmp_path / "keys.toml")
    command = [sys.executable, ROOT / "cli.py", "check", path, "--case=10.15", f"--keys={keys}", "--format=html"]
    text = subprocess.run(command, capture_output=True, text=True).stdout
    page = show(text)
    page.locator(".rung.fail").click()
    expect(page.locator(".panel:visible pre")).to_contain_text(
        re.compile(r"^REGISTER sip:.*Contact: .*;sos", re.DOTALL)
    )
    page.locator(".rung", has_text="PDU SESSION ESTABLISHMENT REQUEST").click()
    expect(page.locator(".panel:visible")).to_contain_text("MACverified")
    expect(page.locator(".panel:visible pre")).to_contain_text("5GSMHeader")
    assert sha256(path.read_bytes()).hexdigest() in text
    assert not [key for key in re.findall(r"[0-9a-f]{32}", keys.read_text()) if key in text]
    shown = sorted({label.removeprefix("#") for label in page.locator(".rung .frame").all_text_contents()}, key=int)
    assert (
        tshark(path, "-Y", page.locator(".display-filter code").inner_text(), "-Tfields", "-eframe.number").split()
        == shown
    )


def test_a_marked_end_replaces_the_last_packet(show):
    capture = retransmissions([15])
    capture.results[0].marks = [("capture-end", 99.0)]
    expect(show(Report([capture])).locator(".rule.capture-end")).to_have_text("99.000capture ends (as marked)")


def test_mouse_and_keyboard_show_a_messages_ies(show):
    capture = retransmissions([15, 15])
    second = capture.timeline.messages[1]
    second.fields["identity"], second.mac_valid = "imsi:001010000000042", False
    page = show(Report([capture]))
    panel = page.locator(".panel:visible")
    expect(panel).to_have_count(0)
    page.locator(".rung", has_text="#11").click()
    for text in ("frame 11", "identityimsi:001010000000042", "switch_offno", "MACdoes not verify"):
        expect(panel).to_contain_text(text)
    page.keyboard.press("ArrowDown")
    expect(panel).to_contain_text("frame 12")
    page.keyboard.press("Escape")
    expect(panel).to_have_count(0)
    page.keyboard.press("Shift+Tab")
    page.keyboard.press("Enter")
    expect(panel).to_contain_text("frame 11")
    page.locator(".steps button", has_text="10").click()
    expect(panel).to_contain_text("frame 10")


def test_the_display_filter_can_be_copied(show):
    page = show(Report([retransmissions([15, 15])]), permissions=["clipboard-read", "clipboard-write"])
    page.get_by_role("button", name="Copy").click()
    expect(page.locator(".copy")).to_have_text("Copied")
    assert page.evaluate("navigator.clipboard.readText()") == "frame.number in {10, 11, 12}"


def test_merged_files_each_get_a_filter(show):
    capture = retransmissions([15])
    capture.file_names = ["n2.pcap", "gm.pcap"]
    capture.timeline.messages[1].origin.place = Place(25.0, 3, file=1)
    capture.results = [result([gap_check("4", *capture.timeline.messages)])]
    page = show(Report([capture]))
    assert page.locator(".display-filter code").all_text_contents() == ["frame.number in {10}", "frame.number in {3}"]
    expect(page.locator(".steps")).to_contain_text("3 of gm.pcap")


def test_the_page_says_how_it_was_judged(show):
    options = {"cases": ["9.1.6.1.2"], "marks": {"switch-off": ["#3"]}, "parameters": {"T3521": "45"}, "ue": None}
    text = show(Report([retransmissions([15])], options, not_judged=["b.pcap"])).locator("body").inner_text()
    for part in (f"pcapverdict {__version__}", "ab" * 32, "T3521=45", "switch-off=#3", "tolerance=0.1", "interrupted"):
        assert part in text


def test_a_campaign_is_filtered_by_verdict_case_and_text(show, campaign_page):
    page = show(campaign_page)
    assert listed(page)[:2] == ["night/000.pcap", "night/010.pcap"]
    page.get_by_role("button", name="33 fail").click()
    assert len(listed(page)) == 33
    page.get_by_role("searchbox").fill("NIGHT/2 17.000")
    assert listed(page) == [f"night/{n}.pcap" for n in range(200, 300, 10)]
    expect(page.locator("#showing")).to_have_text("10 of 301")
    page.get_by_role("button", name="Clear filters").click()
    page.get_by_label("Case").select_option("24.501/T3510")
    assert listed(page) == ["night/007.pcap"]


def test_failures_are_grouped_by_case_and_step(show, campaign_page):
    page = show(campaign_page)
    assert page.locator(".group").all_text_contents() == ["30 of 299", "3 of 299"]
    page.locator(".group").last.click()
    assert listed(page) == ["night/055.pcap", "night/155.pcap", "night/255.pcap"]
    expect(page.locator("header")).to_contain_text("no test case was found in 1 of them")


def test_results_past_the_first_page_are_reachable_and_whole(show, campaign_page):
    page = show(campaign_page, "#result-301")
    last = page.locator("#result-301")
    expect(last.locator(".facts").first).to_contain_text("night/299.pcap")
    last.locator(".rung").first.click()
    expect(last.locator(".panel:visible")).to_contain_text("frame 10")
    page.get_by_role("button", name="Show more").click()
    assert len(listed(page)) == 2 * html.PAGE_SIZE
    assert len(campaign_page) < 1_000_000


def test_the_worst_results_need_no_script(show, campaign_page):
    page = show(campaign_page, java_script_enabled=False)
    page.locator("#result-1 > summary").click()
    expect(page.locator("#result-1 .gap.fail")).to_be_visible()
    expect(page.locator("#result-301")).to_be_visible()


def test_of_a_long_history_the_stretch_around_the_run_is_shown(show):
    messages = [message(frame, frame * 15.0) for frame in range(1, 5001)]
    page = show(Report([judged(timeline(messages), [result([gap_check("4", *messages[2000:2002])])])]))
    assert page.locator(".rung .frame").all_text_contents() == [f"#{frame}" for frame in range(1996, 2008)]
    assert page.locator(".omission").all_text_contents() == [
        "⋯ 1,995 messages left out (frames 1 to 1995) ⋯",
        "⋯ 2,993 messages left out (frames 2008 to 5000) ⋯",
    ]


def test_of_a_long_run_the_failure_is_shown_and_the_rest_accounted_for(show):
    messages = [message(frame, frame * 15.0 + 3 * (frame >= 4000)) for frame in range(1, 5001)]
    checks = [gap_check("4", *messages[index : index + 2]) for index in range(4999)]
    spots = [blind_spot(9000 + n, 100.0 + n, 100.5 + n) for n in range(3000)]
    page = show(Report([judged(timeline(messages, blind_spots=spots), [result(checks)])]))
    expect(page.locator(".rung.fail")).to_contain_text("#4000")
    expect(page.locator(".steps tr.fail")).to_have_count(1)
    expect(page.locator(".words")).to_contain_text("4,949 checks left out")
    left_out = [
        re.search(r"[\d,]+", text)[0].replace(",", "") for text in page.locator(".omission").all_text_contents()
    ]
    assert page.locator(".rung.message").count() == 5000 - sum(map(int, left_out)) <= 120
    assert page.locator(".rung.blind").count() <= 121


@pytest.mark.parametrize("results_before", [0, html.PACK_SIZE])
def test_text_stays_text(show, results_before):
    report = builders.awkward_report()
    report.captures[:0] = [retransmissions([17], f"{n}.pcap") for n in range(results_before)]
    page = show(report, f"#result-{results_before + 1}")
    awkward = page.locator(f"#result-{results_before + 1}")
    awkward.locator(".rung").first.click()
    for part in ("h3", ".steps", ".panel:visible", "summary"):
        expect(awkward.locator(part)).to_contain_text(builders.AWKWARD.partition("\x00")[0] + "\\x00\\x1b[31m\\udcff")
    expect(page.locator("img")).to_have_count(0)
    expect(page.locator("script")).to_have_count(1)


def test_the_policy_allows_only_the_pages_own_style_and_script():
    page = html.render(Report([]))
    policy = re.search(r'Content-Security-Policy" content="([^"]*)"', page)[1]
    assert re.sub(r"sha256-[^']+", "HASH", policy) == (
        "default-src 'none'; style-src 'HASH'; script-src 'HASH'; base-uri 'none'; form-action 'none'"
    )
    assert not re.search(r"https?:|url\(|\s(src|href)=", page)


def test_a_report_without_results_says_what_the_captures_hold(show):
    page = show(Report([judged(timeline([]), [])]))
    expect(page.locator("h1")).to_contain_text("inconclusive")
    expect(page.locator(".captures")).to_contain_text("1 UENo test case was found in it.")
