"""From a network to its Lagrangian, its constraints and its Hamiltonian."""
