"""The S-matrix of a sample from reflections on one side of it."""
