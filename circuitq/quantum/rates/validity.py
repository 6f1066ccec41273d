"""Where golden-rule rates do not hold."""

from __future__ import annotations

import math

import numpy as np

from circuitq.circuit.laws import Environment
from circuitq.circuit.network import Branch
from circuitq.errors import refusal, warn
from circuitq.quantum.rates.system import Effect, System

_HERTZ = np.geomspace(1.0, 1e13, 1301)


def check_passive(branch: Branch, law: Environment) -> None:
    """Refuse an environment that gives out power. A rational one is checked exactly, any other by samples."""
    if callable(law.response) and law.response.rational():
        from circuitq.dynamics.environments import ladder

        ladder(branch, law)
        return
    with np.errstate(all="ignore"):
        ohms = law.impedance(2j * math.pi * _HERTZ)
        active = _HERTZ[ohms.real < -1e-9 * np.abs(ohms)]
    if active.size:
        cause = f"{branch.name} is not passive: it gives out power at {active[0]:.3g} Hz"
        raise refusal(cause, "Its real part must not be negative at any frequency.", branch.place)


def warn_of_doubts(system: System, total: Effect, relaxation: float, leakage: float) -> None:
    """Pass on the channels' own doubts, and add those about their sum. `relaxation` is down plus up."""
    for doubt in total.doubts:
        warn(doubt.cause, doubt.remedy, doubt.place)
    lower, upper = system.pair
    width = relaxation + total.dephasing[0]
    if (share := width / system.frequencies[0, upper, lower]) > 0.05:
        warn(
            f"the rates are {share:.2g} of the transition's angular frequency, so the golden rule is only an estimate",
            "`circuitq langevin` treats strong damping.",
        )
    else:
        widths = total.rates.sum(axis=1)
        for level in system.pair:
            blurred = (system.mean[level] == 0) & (widths + widths[level] > np.abs(system.frequencies[0, level]))
            if blurred.any():
                warn(
                    f"levels {level} and {blurred.argmax()} lie closer than their widths, so they do not decay apart",
                    "The rates are those of the lossless circuit's states.",
                )
    if leakage > 0.2 * (relaxation + 2 * total.dephasing[0]):
        warn(
            "jumps to other levels are not negligible, and T1 and T2 leave them out",
            "Their sum is leakage_per_s, and --levels lists them.",
            label="note",
        )
    errors = total.errors[upper, lower] + total.errors[lower, upper]
    converged = system.solutions.sharp.limit not in ("time", "memory")
    if converged and errors > 0.01 * (total.rates[upper, lower] + total.rates[lower, upper]) and errors > 1e-9:
        warn(
            "the transition is all but forbidden, and its rates are not much larger than their errors",
            "Take each rate plus its error as an upper bound.",
            label="note",
        )
