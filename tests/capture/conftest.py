import pytest

from analyzer.capture import Capture


@pytest.fixture
def read(tmp_path):
    """Gives the frames and the facts of a file with this content."""

    def read(content, name="capture.bin", **options):
        path = tmp_path / name
        path.write_bytes(content)
        capture = Capture([path], **options)
        return list(capture.frames()), capture.facts

    return read
