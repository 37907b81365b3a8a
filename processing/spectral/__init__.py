"""Layers from the exponential terms of 1/S21 and S11/S21 (Nazarchuk and Synyavskyy, 2010).

A delay is held as a path x in metres of air, and its term is exp(j k x), with k the wavenumber.
"""
