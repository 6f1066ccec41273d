"""From a design and the options that several analyses share, to a formulation and its Hamiltonian."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from circuitq.api.design import Design, require_design
from circuitq.circuit.laws import Values
from circuitq.circuit.network import Network
from circuitq.errors import refusal, warn
from circuitq.mechanics.formulation import Formulation, Name, formulate, natural_name, subgraph
from circuitq.mechanics.hamiltonian import Compiled, Hamiltonian, compile_circuit
from circuitq.mechanics.lossless import Limit, Replacement, lossless
from circuitq.results.tasks import shortage

FORMULATIONS: Mapping[str, Name | None] = {"auto": None, "loop": "loop", "node": "node", "mixed": "mixed"}

_known: dict[tuple[Network, str, tuple[str, ...] | None, bool], Formulation] = {}


def choose_formulation(
    design: Design,
    network: Network,
    formulation: str = "auto",
    loop_branches: Sequence[str] | str | None = None,
    *,
    drawn: bool = True,
) -> Formulation:
    """The variables that these options ask for, remembered for the next point of a sweep.

    With `drawn`, the loops of a planar circuit are its faces. Without, they are so only in the loop formulation,
    which spares an analysis that never shows its loops the search for a drawing.
    """
    if formulation not in FORMULATIONS:
        raise refusal(f"there is no formulation called {formulation!r}", f"Choose from {', '.join(FORMULATIONS)}.")
    if isinstance(loop_branches, str):
        loop_branches = loop_branches.replace(",", " ").split()
    if loop_branches is not None and formulation not in ("auto", "mixed"):
        raise refusal(f"the {formulation} formulation takes no --loop-branches", "Use --formulation mixed.")
    key = (network, formulation, None if loop_branches is None else tuple(loop_branches), drawn)
    if key not in _known:
        if len(_known) > 32:
            _known.clear()
        _known[key] = _formulate(
            design, network, "mixed" if key[2] is not None else FORMULATIONS[formulation], *key[2:]
        )
    return _known[key]


def _formulate(
    design: Design, network: Network, name: Name | None, elements: tuple[str, ...] | None, drawn: bool
) -> Formulation:
    if name == "node" or (name != "loop" and not drawn) or (name is None and natural_name(network, True) == "node"):
        return formulate(network, name or natural_name(network, planar=False), elements)
    from circuitq.circuit.loops import is_planar, planar_loops

    planar = name == "loop" or is_planar(design.circuit)
    name = name or natural_name(network, planar)
    subgraph(network, name, elements)  # an element without a term is the plainer fault, so it is named first
    return formulate(network, name, elements, planar_loops(design.circuit, network) if planar else None)


@dataclass(frozen=True)
class Closed:
    """A design as a closed quantum system: without loss, and with every source at its steady value."""

    compiled: Compiled
    values: Values
    replacements: tuple[Replacement, ...]
    hamiltonian: Hamiltonian


def close_circuit(
    design: Design,
    formulation: str = "auto",
    loop_branches: Sequence[str] | str | None = None,
    limits: Mapping[str, Limit] | None = None,
    memory: float = math.inf,
) -> Closed:
    """Take the lossless limit and find the Hamiltonian. `limits` says which resistors are shorts or gaps."""
    require_design(design)
    network, values = design.lower()
    _note_drives(network, values)
    network, values, replacements = lossless(network, values, limits)
    compiled = compile_circuit(choose_formulation(design, network, formulation, loop_branches, drawn=False))
    count = len(compiled.reduction.directions[0])
    if (needed := 8 * count * (4 * len(network.branches) + 12 * count)) > max(memory, 1e8):
        raise shortage(
            f"the matrices of {count} modes need {needed / 1e9:.2g} GB, more than --max-memory or the machine allows"
        )
    return Closed(compiled, values, replacements, compiled.hamiltonian(values))


def _note_drives(network: Network, values: Values) -> None:
    owners = (*network.branches, *network.fluxes, *network.charges)
    for owner, law in zip(owners, (*values.laws, *values.fluxes, *values.charges), strict=True):
        if getattr(law, "shape", "dc") != "dc":
            warn(
                "this drive varies in time, and a spectrum takes only its offset or starting value",
                "Use `circuitq langevin` for the driven circuit.",
                owner.place,  # type: ignore[attr-defined]
            )


def named_limits(short: Sequence[str] | str, gap: Sequence[str] | str) -> dict[str, Limit]:
    """The resistors that `--short` and `--gap` name, each given as a list or with commas."""
    limits: dict[str, Limit] = {}
    given: dict[Limit, Sequence[str] | str] = {"short": short, "gap": gap}
    for limit, names in given.items():
        for name in (names if isinstance(names, str) else ",".join(names)).replace(",", " ").split():
            if any(known.lower() == name.lower() and other != limit for known, other in limits.items()):
                raise refusal(f"{name} is named both as a short and as a gap", "Choose one.")
            limits[name] = limit
    return limits
