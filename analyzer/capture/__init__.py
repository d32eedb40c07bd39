"""Files to frames: pcap and pcapng, plain or compressed, alone or merged."""

from analyzer.capture.files import Capture, is_capture_name

__all__ = ["Capture", "is_capture_name"]
