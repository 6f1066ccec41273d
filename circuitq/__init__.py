"""Superconducting circuits from a netlist."""
