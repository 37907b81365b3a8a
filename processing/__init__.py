"""Forward kernels and inversions. Arrays in, arrays out; no I/O and no input checks."""
