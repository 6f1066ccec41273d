"""Solvers for the levels of a Hamiltonian, and what follows from its states."""
