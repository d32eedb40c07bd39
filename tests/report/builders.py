"""Timelines and results put together by hand, for what no capture produces on demand."""

from collections import Counter

from analyzer.basics import Direction, Origin, Place
from analyzer.capture.frames import CaptureFacts, FileFacts
from analyzer.judge.results import Check, Purpose, Result, Timing, Verdict, worst
from analyzer.report.model import JudgedCapture, Report
from analyzer.timeline.model import BlindSpot, Layer, Message, Timeline, Ue

CASE = "38.523-1/9.1.6.1.2"
EPOCH_NS = 1_700_000_000_123_456_789
AWKWARD = "<b>x</b></script><img src=x onerror=document.title=1>]]>&amp;\"'\x00\x1b[31m\udcff\uffff\u202e\né"


def message(frame, time, name="DEREGISTRATION REQUEST", ue="ue1", direction=Direction.UPLINK, **fields):
    return Message(Origin(Place(time, frame)), direction, "5GMM", name, fields, ue)


def blind_spot(frame, since, until, reason="NAS ciphered with 128-NEA2"):
    return BlindSpot(Place(until, frame), since, until, Layer.NAS, reason, "give --keys", "ue1")


def timeline(messages, name="a.pcap", blind_spots=(), end=None):
    end = max((each.time for each in messages), default=0.0) + 20 if end is None else end
    ues = [
        Ue(ue, ["imsi:001010000000042"], [each for each in messages if each.ue == ue], [list(blind_spots)], Layer.NAS)
        for ue in sorted({each.ue for each in messages} - {None})
    ]
    facts = CaptureFacts([FileFacts(name, end=end)], EPOCH_NS)
    return Timeline(facts, ues, list(messages), list(blind_spots), [], dict.fromkeys(Layer, (0.0, end)), Counter(), [])


def gap_check(step, earlier, later):
    gap = later.time - earlier.time
    verdict = Verdict.PASS if 13.5 <= gap <= 16.5 else Verdict.FAIL
    expected = f"DEREGISTRATION REQUEST 13.5 to 16.5 s after frame {earlier.frame}"
    timing = Timing(earlier.time, 13.5, 16.5, gap)
    return Check(step, 2, verdict, expected, f"{gap:.3f} s", (earlier.place, later.place), timing)


def result(checks, capture="a.pcap", **changes):
    verdict = worst(check.verdict for check in checks)
    deciding = [check for check in checks if check.verdict is verdict is not Verdict.PASS]
    values = {
        "case": CASE,
        "verdict": verdict,
        "title": "T3521 timeout",
        "ue": "ue1",
        "identities": ["imsi:001010000000042"],
        "reason": f"step {deciding[0].step}: {deciding[0].observed}" if deciding else None,
        "purposes": [Purpose(2, verdict, "The UE repeats the request when T3521 expires.")],
        "checks": list(checks),
        "parameters": {"T3521": 15.0, "tolerance": 0.1},
    }
    return Result(capture, **values | changes)


def judged(story, results):
    return JudgedCapture(story.name, [story.name], [story.name], ["ab" * 32], [], "1 UE", list(results), story)


def retransmissions(gaps, name="a.pcap"):
    """A judged capture of requests that lie these many seconds apart, from 10 s on."""
    requests = [message(10 + index, 10 + sum(gaps[:index]), switch_off=False) for index in range(len(gaps) + 1)]
    checks = [gap_check(str(4 + 2 * index), *requests[index : index + 2]) for index in range(len(gaps))]
    return judged(timeline(requests, name), [result(checks, name)])


def unreadable(name="junk.pcap"):
    error = Result(name, None, Verdict.ERROR, reason=f"{name} is no capture")
    return JudgedCapture(name, [name], [name], summary="not judged", results=[error])


def awkward_report(text=AWKWARD):
    """A report with this text wherever a capture, a file name or a lab's rule can put some."""
    messages = [message(1, 0.0, text, dnn=text), message(2, 1.0, text, **{text: text})]
    check = Check(text, 1, Verdict.FAIL, text, text, (messages[0].place,), Timing(0.0, 0.0, 0.5, 1.0), text)
    outcome = result([check], text, case=text, title=text, identities=[text], notes=[text], warnings=[text])
    outcome.marks, outcome.parameters, outcome.purposes = [(text, 0.2)], {text: 1.0}, [Purpose(1, Verdict.FAIL, text)]
    capture = judged(timeline(messages, text, [blind_spot(3, 0.4, 0.6, text)]), [outcome, outcome])
    capture.summary, capture.warnings = text, [text]
    return Report([capture], {"cases": [text], "marks": {text: [text]}, "ue": text}, not_judged=[text])
