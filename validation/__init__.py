"""Agreement with papers, other software and simulated truths. docs/development.md says how to run it."""
