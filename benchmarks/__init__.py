"""Speed and memory, as ratios to peers run side by side. See docs/performance.md."""
