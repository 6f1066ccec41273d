"""Physical constants, in SI. All are exact since 2019."""

import math

H = 6.62607015e-34
HBAR = H / (2 * math.pi)
QE = 1.602176634e-19
KB = 1.380649e-23
PHI0 = H / (2 * QE)
RQ = H / (2 * QE) ** 2

GHZ = H * 1e9
"""One gigahertz of energy, in joules."""

FLUX_UNIT = PHI0 / (2 * math.pi)
"""The flux of one radian of phase."""

CHARGE_UNIT = 2 * QE
"""The charge of one Cooper pair."""
