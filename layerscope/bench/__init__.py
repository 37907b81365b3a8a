"""Working a real or a virtual bench."""
