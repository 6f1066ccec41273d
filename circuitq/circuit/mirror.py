"""When a circuit and its mirror image, in which a flux has the other sign, give the same results.

Two symmetries can undo the change of sign. Time reversal turns every flux and current round and leaves charges
and voltages, but fails for a driven circuit. Charge conjugation turns all four round.
"""

from __future__ import annotations

from collections.abc import Sequence

from circuitq.circuit.model import Circuit, Element, Kind, LoopFlux, Signal
from circuitq.netlist.expressions import Expression, Tree

_EVEN = {"cos", "cosh", "abs"}
_ODD = {"neg", "sin", "tan", "sinh", "tanh", "asin", "atan", "asinh", "atanh", "sign"}


def is_own_mirror_image(block: Sequence[Element], fluxes: Sequence[LoopFlux], loops: int) -> bool:
    """Whether the sign of the fluxes through this block is lost on any circuit around it.

    That is so for no flux at all, for half a period of a junction in a single loop, and for two plain junctions,
    whose cosines add up to one with an amplitude that is even in the flux.
    """
    values = [_constant(flux.signal) for flux in fluxes]
    if all(value == 0 for value in values):
        return True
    if loops > 1 or any(flux.signal.shape != "dc" for flux in fluxes):
        return False
    plain = {"EJ", "Ic", "LJ", "J", "C", "EC"}
    if len(block) == 2 and all(e.kind is Kind.JOSEPHSON and set(e.settings) <= plain and not e.flux for e in block):
        return True
    periodic = any(e.kind in (Kind.JOSEPHSON, Kind.PHASE_SLIP) and "period" not in e.settings for e in block)
    return periodic and all(value is not None and (2 * value).is_integer() for value in values)


def what_fixes_the_sign(circuit: Circuit, part: Sequence[tuple[Element, bool]], static: bool) -> str | None:
    """Something in a part of the circuit that tells a flux from its negative, in words, or None.

    `part` has each element with whether it lies on a closed path that feels a static flux.
    """
    electric: list[str] = []
    magnetic: list[str] = []
    driven, lossy = not static, any(element.kind.value in "RZY" for element, _ in part)
    for element, is_closed in part:
        inductive = element.kind in (Kind.INDUCTOR, Kind.CURRENT)
        if element.flux and _constant(element.flux) != 0 and (is_closed or element.flux.shape != "dc"):
            magnetic.append(f"the flux on {element.name}")
        if element.signal and _constant(element.signal) != 0:
            (magnetic if inductive else electric).append(f"the source {element.name}")
            driven |= element.signal.shape != "dc" or lossy
        if "energy" in element.settings and not is_even(element.settings["energy"], "phi" if inductive else "n"):
            (magnetic if inductive else electric).append(f"the energy of {element.name}, which may not be even")
    nodes = {node for element, _ in part for node in element.nodes}
    for charge in circuit.charges:
        if charge.node in nodes and _constant(charge.signal) != 0:
            electric.append(f"the charge on node {charge.node}")
            driven |= charge.signal.shape != "dc"
    return next(iter(magnetic + electric if driven else magnetic), None)


def is_even(law: Expression, variable: str) -> bool:
    """Whether the form of an expression shows it to be even in the variable, whatever its parameters are."""

    def parity(tree: Tree) -> int:
        """+1 for even, −1 for odd, 0 for neither or unknown."""
        operation = tree[0]
        if operation in ("number", "name"):
            return -1 if tree[1] == variable else 1
        first, *rest = map(parity, tree[1:])
        if first == 1 and all(other == 1 for other in rest):
            return 1
        if operation in ("+", "-"):
            return first if first == rest[0] else 0
        if operation in ("*", "/"):
            return first * rest[0]
        if operation == "^" and first and (power := Expression(tree[2]).literal):
            return {0.0: 1, 1.0: -1}.get(power.value % 2, 0)
        return abs(first) if operation in _EVEN else first if operation in _ODD else 0

    return parity(law.tree) == 1


def _constant(signal: Signal) -> float | None:
    """The value of a signal that is one plain number, which no parameter can change."""
    literal = signal.arguments[0].literal if signal.shape == "dc" else None
    return literal.value if literal and (not literal.unit or literal.value == 0) else None
