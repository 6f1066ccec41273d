"""netlists/flux_qubit.cir with scqubits' `FluxQubit`, as a real sparse matrix."""

from driver import LEVELS, main, real_charge_basis  # isort: skip
import numpy as np
import scqubits as scq
from scipy.sparse import csc_matrix


def solve(fluxes, ncut):
    junctions = {"EJ1": 60, "EJ2": 60, "EJ3": 42, "ECJ1": 1.2, "ECJ2": 1.2, "ECJ3": 1.7}
    qubit = scq.FluxQubit(**junctions, ECg1=np.inf, ECg2=np.inf, ng1=0, ng2=0, flux=0, ncut=ncut)
    basis = csc_matrix(real_charge_basis(qubit.hilbertdim()))

    def hamiltonian(flux):
        qubit.flux = flux
        return (basis.conj().T @ csc_matrix(qubit.hamiltonian()) @ basis).real

    # H = mean + cosine cos 2πf + sine sin 2πf, so three fluxes give all the others.
    zero, quarter, half = map(hamiltonian, (0, 0.25, 0.5))
    mean, cosine = (zero + half) / 2, (zero - half) / 2
    sine = quarter - mean
    return [
        scq.diag.evals_scipy_sparse(mean + np.cos(angle) * cosine + np.sin(angle) * sine, LEVELS, tol=1e-4, ncv=30)
        for angle in 2 * np.pi * fluxes
    ]


if __name__ == "__main__":
    main(solve, sufficient={"ncut": 9}, larger={"ncut": 13})
