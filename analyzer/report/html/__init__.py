"""A report as one HTML file that asks nothing of the network."""

import gzip
import json
from base64 import b64encode
from hashlib import sha256
from importlib.resources import files

from analyzer.judge.results import Verdict
from analyzer.report.html import overview
from analyzer.report.html.detail import Details
from analyzer.report.html.markup import Content, Markup, badge, joined, tag, void
from analyzer.report.model import JudgedCapture, Report
from analyzer.report.runs import Run, numbered

PAGE_SIZE = 100
"""Results listed at a time."""
PACK_SIZE = 40
"""The worst results are plain HTML. The rest are compressed this many at a time, and unpacked when they are opened."""
_OPEN_UP_TO = 3


def render(report: Report) -> str:
    style, script = _asset("report.css"), _asset("report.js")
    policy = (
        f"default-src 'none'; style-src {_hash_source(style)}; script-src {_hash_source(script)}; "
        "base-uri 'none'; form-action 'none'"
    )
    subject = report.captures[0].name if len(report.captures) == 1 else f"{len(report.captures):,} captures"
    head = (
        void("meta", charset="utf-8"),
        Markup(f'<meta http-equiv="Content-Security-Policy" content="{policy}">'),
        void("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", "", f"{report.verdict}: {subject} - pcapverdict"),
        tag("style", "", style),
    )
    main = tag("main", "", overview.failures(report.results), _results(report), overview.provenance(report))
    body = tag("body", "", overview.header(report), main, tag("script", "", script))
    page = tag("html", "", tag("head", "", head), body, lang="en")
    # Character references keep the page right in whatever encoding it is printed.
    return f"<!DOCTYPE html>\n{page}\n".encode("ascii", "xmlcharrefreplace").decode()


def _asset(name: str) -> Markup:
    return Markup(files(__name__).joinpath(name).read_text(encoding="ascii"))


def _hash_source(text: str) -> str:
    return f"'sha256-{b64encode(sha256(text.encode()).digest()).decode()}'"


def _results(report: Report) -> Markup | None:
    results = report.results
    if not results:
        return None
    captures = [capture for capture in report.captures for _ in capture.results]
    ranked = sorted(zip(numbered(results), captures, strict=True), key=_rank)
    details = Details(report.captures)
    entries, packs = [], []
    for start in range(0, len(ranked), PACK_SIZE):
        batch = ranked[start : start + PACK_SIZE]
        bodies = [details.render(run.result, capture) for run, capture in batch]
        if start:
            packs.append(_pack(start // PACK_SIZE, bodies))
        for index, ((run, _), body) in enumerate(zip(batch, bodies, strict=True), start):
            is_open = len(ranked) <= _OPEN_UP_TO or (index == 0 and len(report.captures) == 1)
            entries.append(_entry(index, run, None if start else body, is_open))
    return tag(
        "section",
        "",
        tag("h2", "", "Results") if len(results) > 1 else None,
        overview.filters(results),
        tag("div", "card", entries, id="results", data_page_size=PAGE_SIZE, data_pack_size=PACK_SIZE),
        tag("button", "", "Show more", type="button", id="more", hidden=True),
        packs,
    )


def _rank(judged: tuple[Run, JudgedCapture]) -> int:
    """Failures lead, since they are what a reader came for."""
    return (Verdict.FAIL, Verdict.ERROR, Verdict.INCONCLUSIVE, Verdict.PASS).index(judged[0].result.verdict)


def _entry(index: int, run: Run, body: Markup | None, is_open: bool) -> Markup:
    result = run.result
    line = (
        badge(result.verdict),
        tag("span", "case", result.case),
        tag("span", "capture", result.capture),
        tag("span", "ue", run.subject),
        tag("span", "why", result.reason or result.title),
    )
    content: Content = body or tag("noscript", "", "Allow JavaScript to unpack this result.")
    return joined(
        tag(
            "details",
            "result",
            tag("summary", "", [(cell, " ") for cell in line]),
            tag("div", "detail", content, data_packed=body is None),
            id=f"result-{index + 1}",
            data_verdict=result.verdict,
            data_case=result.case,
            data_step=overview.step_of(result),
            data_words=" ".join((result.title, *result.identities)),
            open=is_open,
            hidden=index >= PAGE_SIZE,
        ),
        Markup("\n"),
    )


def _pack(number: int, bodies: list[Markup]) -> Markup:
    packed = gzip.compress(json.dumps(bodies).encode(), compresslevel=6, mtime=0)
    return tag("template", "", Markup(b64encode(packed).decode()), id=f"pack-{number}")
