"""netlists/chain5.cir with scqubits' `Fluxonium` and `HilbertSpace`, as a real sparse matrix."""

from driver import LEVELS, charging_matrix, main  # isort: skip
import itertools

import numpy as np
import qutip
import scqubits as scq

EJ = (4.2, 4.4, 4.6, 4.8, 5.0)
EL = (0.93, 0.96, 0.99, 1.02, 1.05)


def solve(fluxes, cutoff, states):
    nodes = np.eye(len(EJ))
    EC = charging_matrix(*((1, node) for node in nodes), *((12, a - b) for a, b in itertools.pairwise(nodes)))
    levels = []
    for flux in fluxes:
        qubits = [
            scq.Fluxonium(EJ=EJ[i], EC=EC[i, i], EL=EL[i], flux=flux, cutoff=cutoff, truncated_dim=states)
            for i in range(len(EJ))
        ]
        bare = {i: qubit.eigensys(states) for i, qubit in enumerate(qubits)}
        charges = [charge(qubit, qubits, bare[i]) for i, qubit in enumerate(qubits)]
        hamiltonian = scq.HilbertSpace(qubits).bare_hamiltonian(bare).to("csr").data_as("csr_matrix").real
        for i in range(1, len(qubits)):
            hamiltonian -= charges[i] @ sum(8 * EC[i, j] * charges[j] for j in range(i))
        levels.append(scq.diag.evals_scipy_sparse(hamiltonian, LEVELS, tol=1e-4, ncv=30))
    return levels


def charge(qubit, qubits, own):
    """The imaginary part of a qubit's charge in the whole space, without the elements that parity forbids."""
    operator = qutip.Qobj(qubit.n_operator(energy_esys=own)).to("csr").tidyup(1e-9)
    return scq.identity_wrap(operator, qubit, qubits, op_in_eigenbasis=True).to("csr").data_as("csr_matrix").imag


if __name__ == "__main__":
    main(solve, sufficient={"cutoff": 25, "states": 7}, larger={"cutoff": 60, "states": 10})
