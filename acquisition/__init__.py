"""Instruments, the measuring sequence, run folders and file readers."""
