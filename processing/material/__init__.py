"""Permittivity and permeability of one slab of known thickness."""
