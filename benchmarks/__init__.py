"""Speed, memory and messages, as ratios measured in one run. docs/benchmarks.md has the results."""
