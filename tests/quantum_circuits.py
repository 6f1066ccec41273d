"""Seeded random circuits with one to three modes, over wide ranges and with every lossless element."""

import math
import random
import warnings

import circuitq
from circuitq.api.choices import close_circuit


def _netlist(rng):
    symmetric = rng.random() < 0.3  # equal values and half quanta make degenerate levels and symmetry sectors
    drawn = {}

    def size(key, low, high):
        if not symmetric or key not in drawn:
            drawn[key] = f"{math.exp(rng.uniform(math.log(low), math.log(high))):.3g}"
        return drawn[key]

    def bias():
        return rng.choice([0, 0.5]) if symmetric else round(rng.uniform(-1, 1), 3)

    def extras(key):
        harmonic = f" {key}2={rng.choice(['', '-'])}{size(key + '2', 0.1, 3)}" * (rng.random() < 0.15)
        return harmonic + f" period={rng.choice([2, 2, 0.5])}" * (rng.random() < 0.1)

    laws = {
        "C": lambda: f"EC={size('EC', 0.2, 20)}",
        "L": lambda: f"EL={size('EL', 0.15, 10)} flux={bias()}",
        "J": lambda: f"EJ={size('EJ', 0.3, 40)} EC={size('ECJ', 0.2, 6)}{extras('EJ')} flux={bias()}",
        "QPS": lambda: f"ES={size('ES', 0.1, 15)} EL={size('ELS', 0.1, 2)}{extras('ES')} flux={bias()}",
    }
    nodes = rng.randint(2, 4)
    edges = [(node, rng.randrange(node)) for node in range(1, nodes)]
    edges += [rng.sample(range(nodes), 2) for _ in range(rng.randint(1, 4))]
    names = [f"{rng.choice(['C', 'L', 'L', 'J', 'J', 'QPS'])}{index}" for index in range(len(edges))]
    lines = [f"{name} {a} {b} {laws[name[:-1]]()}" for name, (a, b) in zip(names, edges, strict=True)]
    inductors = [name for name in names if name[0] == "L"]
    if len(inductors) > 1 and rng.random() < 0.4:
        lines.append(f"K1 {inductors[0]} {inductors[1]} {rng.uniform(-0.7, 0.7):.2f}")
    lines += [f".charge {bias()} {node}" for node in range(1, nodes) if rng.random() < 0.6]
    return "\n".join(["* random", *lines, ""])


def random_design(seed):
    """The first circuit from this seed that has a junction and 1 + seed % 3 modes."""
    rng = random.Random(seed)
    while True:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", circuitq.CircuitWarning)
            design = circuitq.loads(_netlist(rng))
            hamiltonian = close_circuit(design).hamiltonian
        if len(hamiltonian.modes) == 1 + seed % 3 and not hamiltonian.is_linear:
            return design


def other_formulations(design):
    """Options for each formulation that applies, beside the automatic one."""
    kinds = {element.kind.value for element in design.circuit.elements}
    capacitors = [element.name for element in design.circuit.elements if element.kind.value == "C"]
    options = [{"formulation": "mixed"}, {"formulation": "mixed", "loop_branches": capacitors}]
    return options + [{"formulation": name} for name, barred in (("node", "Q"), ("loop", "J")) if barred not in kinds]
