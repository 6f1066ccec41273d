"""Lagrangians and Hamiltonians as text, term by term in the netlist's names. SymPy is not needed to make them."""
