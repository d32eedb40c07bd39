import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analyzer.limits import SIP_MESSAGE_BYTES
from analyzer.sip import Malformed, SipMessage

HEADERS = [
    "Via: SIP/2.0/UDP 10.0.0.2;branch=z9hG4bK1",
    "From: <sip:a@x>;tag=1",
    "To: <sip:b@x>",
    "Call-ID: one@@host",
    "CSeq: 7 INVITE",
]


def text(*extra, line="INVITE sip:b@x SIP/2.0", headers=HEADERS, body=""):
    return "\r\n".join([line, *headers, *extra, "", body]).encode()


def test_request():
    message = SipMessage(text("Content-Length: 3", body="v=0 and padding"))
    assert (message.method, message.status, message.request_uri) == ("INVITE", None, "sip:b@x")
    assert (message.call_id, message.cseq, message.cseq_method, message.body) == ("one@@host", 7, "INVITE", b"v=0")


@pytest.mark.parametrize("line", ["SIP/2.0 180 Ringing", "SIP/2.0 180", "sip/2.0  180  Es läutet"])
def test_response(line):
    message = SipMessage(text(line=line))
    assert (message.method, message.status, message.name) == (None, 180, "180")


def test_compact_folded_headers_in_any_case_with_bare_line_feeds():
    message = SipMessage(
        b"\r\nREGISTER sip:x SIP/2.0\nV : SIP / 2.0 / UDP h\nf:<sip:a@x>\nT:\n\t<sip:a@x>\ni:c\ncseq: 0009\n"
        b"  REGISTER\nm: <sip:a@h;SOS>\n ;Expires = 30,\n <sip:a@g>\nCONTACT: <sip:a@f>\nl: 0\n\n"
    )
    assert (message.cseq, message.header("To")) == (9, "<sip:a@x>")
    assert message.headers("m") == message.headers("Contact") == ["<sip:a@h;SOS> ;Expires = 30, <sip:a@g>", "<sip:a@f>"]
    assert message.items("contact")[0] == ("sip:a@h;SOS", "", {"expires": "30"}, {"sos": ""})
    assert len(message.items("contact")) == 3


@pytest.mark.parametrize(
    ("value", "items"),
    [
        ('"Doe, J; \\"<x>\\"" <sip:j@x>;tag=1', [("sip:j@x", 'Doe, J; "<x>"', {"tag": "1"}, {})]),
        ("Jane Doe<sip:j,k@x;lr>", [("sip:j,k@x;lr", "Jane Doe", {}, {"lr": ""})]),
        ("sip:j@x;expires=5, tel:1", [("sip:j@x", "", {"expires": "5"}, {}), ("tel:1", "", {}, {})]),
        ('"J" sip:j@x', [("sip:j@x", "J", {}, {})]),
        ('<sip:h>;+sip.instance="<urn:a;b>";x="1,2"', [("sip:h", "", {"+sip.instance": "<urn:a;b>", "x": "1,2"}, {})]),
        ("<sip:1;sos@x;user=phone?h=1;sos>", [("sip:1;sos@x;user=phone?h=1;sos", "", {}, {"user": "phone"})]),
        ("path,, gruu ,", [("path", "", {}, {}), ("gruu", "", {}, {})]),
        ("<sip:h;sos", [("sip:h;sos", "", {}, {"sos": ""})]),
        ("", []),
    ],
)
def test_items(value, items):
    assert SipMessage(text(f"Contact: {value}")).items("Contact") == items


def test_credentials():
    message = SipMessage(text('Authorization: Digest username="a,b", Nonce="YQ==",response="",nc=01,uri=sip:x;lr'))
    expected = {"username": "a,b", "nonce": "YQ==", "response": "", "nc": "01", "uri": "sip:x;lr"}
    assert message.credentials("authorization") == expected
    assert message.credentials("www-authenticate") is None


@pytest.mark.parametrize("form", ['ck="{0}", ik="{0}"', "CK={0},IK = {0}", 'ck=\r\n "{0}",ik="{0}'])
def test_keys_are_never_shown(form):
    key = "d53c02758b376066fad0af7daa6df765"
    message = SipMessage(text(f'WWW-Authenticate: Digest nonce="n", {form.format(key)}', line="SIP/2.0 401 No"))
    shown = message.shown_lines()
    assert key not in f"{shown} {message!r} {message.credentials('www-authenticate')}"
    assert shown[:-1] == ["SIP/2.0 401 No", *HEADERS]
    assert 'nonce="n"' in shown[-1]


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"", "first line"),
        (text(line="INVITE sip:b@x HTTP/1.1"), "first line"),
        (text(line="SIP/2.0 99 Early"), "first line"),
        (text(line="BYE sip:b@x SIP/2.0"), "another method"),
        (text(headers=HEADERS[1:]), "no Via"),
        (text("CSeq: ² INVITE", headers=HEADERS[:-1]), "CSeq is not"),
        (text(f"CSeq: {'9' * 5000} INVITE", headers=HEADERS[:-1]), "CSeq is not"),
        (text("Cont\x00ct: <sip:h;sos>"), "no name"),
        (text("Contact: <sip:h;sos>")[:-8], "do not end"),
        (text(body="x" * SIP_MESSAGE_BYTES), "limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_malformed(data, reason):
    with pytest.raises(Malformed, match=reason):
        SipMessage(data)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(
    display=st.text('ab ,;<>"\\@', max_size=8),
    value=st.text('ab ,;<>"\\=', max_size=8),
    count=st.integers(1, 3),
)
def test_quoted_text_survives(display, value, count):
    def quoted(plain):
        return '"' + plain.replace("\\", "\\\\").replace('"', '\\"') + '"'

    item = f"{quoted(display)} <sip:a@x;lr>;p={quoted(value)}"
    found = SipMessage(text("Route: " + ", ".join([item] * count))).items("route")
    assert found == [("sip:a@x;lr", display, {"p": value}, {"lr": ""})] * count
