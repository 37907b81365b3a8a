"""One module for each command, which parses, calls one public function and prints.

A command imports that function when it runs, so that `--help` loads no numerical library.
"""
