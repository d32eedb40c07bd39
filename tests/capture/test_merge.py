import gzip
import io
from itertools import permutations

from analyzer.capture import Capture
from tests.capture.writing import EPOCH, pcap, pcapng


def written(folder, **contents):
    for name, content in contents.items():
        (folder / name).write_bytes(content)
    return [folder / name for name in contents]


def test_files_merge_in_time_order_however_they_are_given(tmp_path):
    paths = written(
        tmp_path,
        late=gzip.compress(pcap([(20, b"e"), (21, b"f")])),
        early=pcapng([(10, b"a"), (12, b"c")], comments={2: "mark:switch-off"}),
        beside=pcap([(11, b"b"), (12, b"d")]),
        idle=pcap([]),
    )
    for given in permutations(paths):
        capture = Capture(given)
        frames = [(given[frame.place.file].name, *frame.place[:2], frame.data) for frame in capture.frames()]
        assert frames == [
            ("early", 0, 1, b"a"),
            ("beside", 1, 1, b"b"),
            ("early", 2, 2, b"c"),
            ("beside", 2, 2, b"d"),
            ("late", 10, 1, b"e"),
            ("late", 11, 2, b"f"),
        ]
        facts = capture.facts
        assert facts.epoch_ns == (EPOCH + 10) * 10**9
        assert facts.marks == [("switch-off", (2, 2, given.index(paths[1])))]
        assert {file.name: (file.start, file.end) for file in facts.files if file.packets} == {
            "early": (0, 2),
            "beside": (1, 2),
            "late": (10, 11),
        }


def test_standard_input_can_be_one_of_the_files(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(pcap([(1, b"a"), (3, b"c")]))))
    capture = Capture([*written(tmp_path, other=pcap([(2, b"b")])), "-"])
    assert [(frame.place.time, frame.data) for frame in capture.frames()] == [(0, b"a"), (1, b"b"), (2, b"c")]


def test_a_cut_part_leaves_a_hole_up_to_the_next(tmp_path):
    capture = Capture(written(tmp_path, first=pcap([(0, b"a"), (1, b"b"), (2, b"cut")])[:-1], second=pcap([(9, b"d")])))
    assert len(list(capture.frames())) == 3
    assert [(damage.since, damage.until) for damage in capture.facts.damage] == [(1, 9)]


def test_a_long_ring_buffer_is_read_one_part_at_a_time(tmp_path):
    consumed = []
    paths = written(tmp_path, **{f"part{number}": pcap([(number, b"x")]) for number in range(50)})
    frames = Capture(paths, progress=consumed.append).frames()
    next(frames)
    assert sum(consumed) == paths[0].stat().st_size
    assert len(list(frames)) == 49
