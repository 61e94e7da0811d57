"""Reference points and summaries: plain functions of draws."""
