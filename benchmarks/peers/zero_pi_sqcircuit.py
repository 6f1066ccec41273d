"""netlists/zero_pi.cir with SQcircuit, which chooses its own coordinates and solver."""

from driver import LEVELS, main  # isort: skip
import SQcircuit as sq


def solve(fluxes, truncations):
    loop = sq.Loop()
    circuit = sq.Circuit(
        {
            (0, 1): [sq.Junction(6.0, "GHz", cap=sq.Capacitor(2.28, "GHz"), loops=[loop])],
            (2, 3): [sq.Junction(6.3, "GHz", cap=sq.Capacitor(2.2, "GHz"), loops=[loop])],
            (1, 2): [sq.Inductor(0.38, "GHz", loops=[loop])],
            (0, 3): [sq.Inductor(0.40, "GHz", loops=[loop])],
            (0, 2): [sq.Capacitor(0.19, "GHz")],
            (1, 3): [sq.Capacitor(0.20, "GHz")],
        }
    )
    circuit.set_trunc_nums(truncations)
    levels = []
    for flux in fluxes:
        loop.set_flux(flux)
        levels.append(circuit.diag(LEVELS)[0])
    return levels


if __name__ == "__main__":
    main(solve, sufficient={"truncations": [42, 6, 9]}, larger={"truncations": [55, 8, 12]})
