"""What the commands print. The layout is done here rather than by rich, which is too slow for long outputs."""
