"""netlists/fluxonium.cir with scqubits' `Fluxonium`."""

from driver import LEVELS, main  # isort: skip
import scqubits as scq


def solve(fluxes, cutoff):
    qubit = scq.Fluxonium(EJ=9, EC=2.5, EL=0.52, flux=0, cutoff=cutoff)
    return qubit.get_spectrum_vs_paramvals("flux", fluxes, evals_count=LEVELS).energy_table


if __name__ == "__main__":
    main(solve, sufficient={"cutoff": 60}, larger={"cutoff": 110})
