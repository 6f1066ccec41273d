"""netlists/fluxonium_coupler.cir with scqubits: the pair of fluxoniums is solved once, then joined to the transmon."""

from driver import LEVELS, charging_matrix, main  # isort: skip
import numpy as np
import scqubits as scq
from scipy import sparse


def solve(fluxes, cutoff, states, pair_states, ncut, coupler_states):
    a, b, c = np.eye(3)
    EC = charging_matrix((1.41, a), (1.30, b), (0.64, c), (0.64, c), (8, a - c), (8, b - c), (90, a - b))
    qubits = [
        scq.Fluxonium(EJ=6.27, EC=EC[0, 0], EL=0.80, flux=0.5, cutoff=cutoff, truncated_dim=states),
        scq.Fluxonium(EJ=5.71, EC=EC[1, 1], EL=0.59, flux=0.5, cutoff=cutoff, truncated_dim=states),
    ]
    bare = {index: qubit.eigensys(states) for index, qubit in enumerate(qubits)}
    n0, n1 = (
        scq.identity_wrap(qubit.n_operator(energy_esys=bare[index]), qubit, qubits, op_in_eigenbasis=True)
        for index, qubit in enumerate(qubits)
    )
    pair = scq.HilbertSpace(qubits).bare_hamiltonian(bare) + 8 * EC[0, 1] * n0 * n1
    energies, vectors = scq.diag.esys_scipy_dense(pair.full().real, pair_states)
    drive = vectors.T @ (8 * EC[0, 2] * n0 + 8 * EC[1, 2] * n1).full().imag @ vectors

    coupler = scq.TunableTransmon(
        EJmax=28, d=2 / 28, EC=EC[2, 2], flux=0, ng=0, ncut=ncut, truncated_dim=coupler_states
    )
    # A phase i^k on the transmon's state k makes its charge imaginary, like the fluxoniums', and so H real.
    phases = 1j ** np.arange(coupler_states)
    levels = []
    for coupler.flux in fluxes:
        own = coupler.eigensys(coupler_states)
        charge = (phases.conj()[:, None] * coupler.n_operator(energy_esys=own) * phases).imag
        coupling = sparse.kron(allowed(charge), allowed(drive), format="csc")
        hamiltonian = sparse.diags(np.add.outer(own[0], energies).ravel(), format="csc") - coupling
        levels.append(scq.diag.evals_scipy_sparse(hamiltonian, LEVELS, tol=1e-4, ncv=30))
    return levels


def allowed(matrix):
    """The sparse matrix without the elements that parity forbids."""
    return sparse.coo_matrix(np.where(abs(matrix) > 1e-7, matrix, 0))


if __name__ == "__main__":
    main(
        solve,
        sufficient={"cutoff": 40, "states": 14, "pair_states": 90, "ncut": 12, "coupler_states": 7},
        larger={"cutoff": 80, "states": 24, "pair_states": 300, "ncut": 20, "coupler_states": 10},
    )
