"""Analyzers for pyvisa-sim. They have an identity, settings and errors, and cannot sweep."""

from pathlib import Path

# For `pyvisa.ResourceManager`, or a bench file's visa_library. No connection is ever made.
VISA_LIBRARY = f"{Path(__file__).with_suffix('.yaml')}@sim"
