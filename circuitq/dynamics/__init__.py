"""Langevin dynamics: from the mixed formulation to trajectories and their averages.

Inside this package ħ = 1, time is in nanoseconds, flux in radians and charge in Cooper pairs (see `units`).
"""
