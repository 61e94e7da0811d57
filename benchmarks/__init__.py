"""Speed and memory. docs/performance.md gives the results, and docs/development.md the commands."""
