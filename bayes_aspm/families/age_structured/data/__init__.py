"""The stock's tables as arrays."""
