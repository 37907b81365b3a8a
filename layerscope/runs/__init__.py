"""Recorded runs: reading them, and replaying one or many."""
