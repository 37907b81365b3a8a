"""Surface impedance of a cylinder from its far field, with the magnetic field along the axis.

A point is the complex number x + jy. Impedances are in units of that of vacuum.
"""
