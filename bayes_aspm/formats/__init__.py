"""Other tools' files, read into stock folders."""
