"""The SI size of each unit of the dynamics: ħ = 1, nanoseconds, radians of flux and Cooper pairs of charge."""

from circuitq.constants import CHARGE_UNIT, FLUX_UNIT, GHZ, HBAR, KB

SECOND = 1e-9
VOLT = FLUX_UNIT / SECOND
AMPERE = CHARGE_UNIT / SECOND
OHM = VOLT / AMPERE
FARAD = SECOND / OHM
HENRY = SECOND * OHM
KELVIN = HBAR / SECOND / KB

PER_GHZ = GHZ * SECOND / HBAR
"""An energy of one gigahertz, which is 2π."""

OF_PROBE = {"I": AMPERE, "V": VOLT, "Q": CHARGE_UNIT, "PHI": FLUX_UNIT}
