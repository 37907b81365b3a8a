"""The blind layer search: how many layers, and each one's permittivity, loss and thickness."""
