"""netlists/zero_pi.cir from scqubits' operators: θ and φ are solved together, then joined to ζ.

The junctions' phases are θ ± φ, the inductors' φ ± ζ and the capacitors' θ ∓ ζ.
"""

from driver import LEVELS, charging_matrix, main, real_charge_basis  # isort: skip
import numpy as np
import scqubits as scq
from numpy import kron

EJ1, EJ2, EL1, EL2 = 6.0, 6.3, 0.38, 0.40


def solve(fluxes, ncut, phi_states, pair_states, zeta_states):
    EC = charging_matrix((2.28, (1, 1, 0)), (2.2, (1, -1, 0)), (0.19, (1, 0, -1)), (0.20, (1, 0, 1)))
    theta = scq.Transmon(EJ=0, EC=EC[0, 0], ng=0, ncut=ncut)
    phi = scq.Fluxonium(EJ=0, EC=EC[1, 1], EL=EL1 + EL2, flux=0, cutoff=phi_states)
    zeta = scq.Fluxonium(EJ=0, EC=EC[2, 2], EL=EL1 + EL2, flux=0, cutoff=zeta_states)

    # In this basis every charge is imaginary and everything else real.
    basis = real_charge_basis(theta.hilbertdim())
    kinetic, charge, cosine, sine = (
        basis.conj().T @ operator @ basis
        for operator in (theta.hamiltonian(), theta.n_operator(), theta.cos_phi_operator(), theta.sin_phi_operator())
    )
    one_theta, one_phi, n_theta, n_phi = np.eye(len(basis)), np.eye(phi_states), charge.imag, phi.n_operator().imag
    fixed = kron(kinetic.real, one_phi) + kron(one_theta, phi.hamiltonian().real) - 8 * EC[0, 1] * kron(n_theta, n_phi)
    by_charge = 8 * EC[0, 2] * kron(n_theta, one_phi) + 8 * EC[1, 2] * kron(one_theta, n_phi)
    by_phase = (EL1 - EL2) * kron(one_theta, phi.phi_operator().real)
    outer = kron(np.eye(pair_states), zeta.hamiltonian().real)

    levels = []
    for shift in np.pi * fluxes:
        pair = fixed - kron((EJ1 + EJ2) * cosine.real, phi.cos_phi_operator(beta=shift).real)
        pair += kron((EJ1 - EJ2) * sine.real, phi.sin_phi_operator(beta=shift).real)
        energies, vectors = scq.diag.esys_scipy_dense(pair, pair_states)
        hamiltonian = outer + np.diag(np.repeat(energies, zeta_states))
        hamiltonian -= kron(vectors.T @ by_charge @ vectors, zeta.n_operator().imag)
        hamiltonian += kron(vectors.T @ by_phase @ vectors, zeta.phi_operator().real)
        levels.append(scq.diag.evals_scipy_dense(hamiltonian, LEVELS))
    return levels


if __name__ == "__main__":
    main(
        solve,
        sufficient={"ncut": 8, "phi_states": 45, "pair_states": 30, "zeta_states": 6},
        larger={"ncut": 11, "phi_states": 64, "pair_states": 70, "zeta_states": 10},
    )
