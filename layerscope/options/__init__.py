"""Command-line options that several commands take."""
