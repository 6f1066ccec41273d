"""What resistors and environments add to the Euler-Lagrange equations.

With x the branch's charge (in loop charges) or flux (in node fluxes), and z any variable,

    d/dt ∂L/∂ż − ∂L/∂z = −(response·ẋ + ξ) ∂x/∂z,      ⟨ξ_ω ξ_ω′⟩ = 2π S(ω) δ(ω + ω′),
    S(ω) = ħω coth(ħω/2kT) Re response(iω),

where the response is the impedance or the admittance. The paper's S is twice this one.
"""

from __future__ import annotations

from typing import Any

from circuitq.circuit.laws import Environment
from circuitq.circuit.network import Role
from circuitq.mechanics.pairs import CHARGE, SIDES
from circuitq.mechanics.symbolic.glossary import Entry
from circuitq.mechanics.symbolic.names import ascii_word
from circuitq.mechanics.symbolic.system import System
from circuitq.mechanics.symbolic.text import negated, product, square, total, written

EXPRESSIONS = ("current", "voltage", "impedance", "admittance", "dissipation", "noise", "noise_spectrum")
"""The keys of an environment's record that hold expressions."""


def environments(system: System) -> list[dict[str, Any]]:
    """A record for each environment, in the order of the netlist."""
    variables = {name for names in system.variables for name in names}
    chosen = sorted((index, side) for side in SIDES for index in system.branches(side, Role.ENVIRONMENT))
    return [_environment(system, index, side == CHARGE, variables) for index, side in chosen]


def _environment(system: System, index: int, in_charge: bool, variables: set[str]) -> dict[str, Any]:
    glossary, name = system.glossary, system.formulation.network.branches[index].name
    law, rate = glossary.values.laws[index], glossary.rate(system.own[index])
    assert isinstance(law, Environment)
    record: dict[str, Any] = {"element": name, "current" if in_charge else "voltage": written(rate)}
    key = "impedance" if in_charge else "admittance"
    if callable(law.response):
        form = "1/({})" if law.is_admittance == in_charge else "{}"
        record[key] = form.format(law.response.source("s"))
        loss = f"*re({form.format(law.response.source('I*omega'))})"
    else:
        resistance = glossary.own[index]
        record[key] = resistance if in_charge else f"1/{resistance}"
        form = f"{resistance}*{{}}/2" if in_charge else f"{{}}/(2*{resistance})"
        record["dissipation"] = form.format(square(rate)) if rate else "0"
        loss = ("*" if in_charge else "/") + resistance
    noun = "voltage" if in_charge else "current"
    noise = glossary.claim(f"xi_{ascii_word(name)}", Entry(r"\xi", name, f"the noise {noun} of {name}"))
    moving = {atom: weight for atom, weight in system.own[index].items() if atom in variables}
    record["noise"] = total(negated(product({noise: 1}, moving)))
    temperature = "T"
    if law.temperature is not None:
        entry = Entry("T", name, f"the temperature of {name}", law.temperature, "K")
        temperature = glossary.claim(f"T_{ascii_word(name)}", entry)
    quanta = "Abs(omega)" if law.temperature == 0 else f"omega*coth(hbar*omega/(2*kB*{temperature}))"
    return record | {"noise_spectrum": f"hbar*{quanta}{loss}"}
