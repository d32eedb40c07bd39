"""From payloads to packets, and from packets to files."""
