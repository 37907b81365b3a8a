"""Error terms, the reference plane and the time gate. Arrays in, arrays out."""
