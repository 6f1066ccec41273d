"""Seeded random linear circuits against Kirchhoff's laws, solved frequency by frequency with every branch unknown."""

import numpy as np
import pytest

import circuitq
from circuitq.circuit.laws import Environment
from circuitq.circuit.network import Role
from circuitq.constants import CHARGE_UNIT, HBAR, KB, PHI0

FREQUENCY = 3e9
ENVIRONMENTS = [
    "Z {a} {b} {{{R} + s*{L}}}",
    "Y {a} {b} {{1/{R} + s*{C}}}",
    "Z {a} {b} {{{R} + 1/(s*{C})}}",
    "Z {a} {b} {{{R}*(1 + 3*s*{T})/(1 + s*{T})}}",
    "Y {a} {b} {{1/({R} + s*{L}) + s*{C} + 1/(s*{L} + 2/(s*{C}))}}",
    "Z {a} {b} {{{R}*((s*{T})^2 + s*{T} + 1)/((s*{T})^2 + s*{T} + 4)}}",  # Brune's: Re Z touches zero.
    "Z {a} {b} {{s*{L} + 1/(1/{R} + s*{C}) + 1/(1/{R} + 2*s*{C} + 1/(s*{L}))}}",
    "Z {a} {b} {{s*{L}}}",
]


def random_netlist(seed, *, driven):
    """Every node of a complete graph has a resistor to ground, so nothing rings for ever. Other nodes lie in series."""
    random = np.random.default_rng(seed)
    lines, named = [], {"L": [], "C": []}

    def wave(size):
        return f"sin(0 {size * driven * random.uniform(0.5, 1):.4g} {FREQUENCY} 0 0 {random.uniform(0, 360):.1f})"

    def add(kind, a, b):
        sizes = {"R": 200, "L": 1e-8, "C": 2e-13, "T": 5e-11}
        values = {key: f"{size * random.uniform(0.5, 2):.4g}" for key, size in sizes.items()}
        a, b = random.permutation([a, b])
        if kind == "Z":
            line = ENVIRONMENTS[(seed + len(lines)) % len(ENVIRONMENTS)].format(a=a, b=b, **values)
        else:
            line = f"{kind} {a} {b} {values.get(kind) or wave(1e-6 if kind == 'V' else 1e-8)}"
        name = f"{line[0]}{len(lines)}"
        named.get(kind, []).append(name)
        lines.append(name + line[1:] + (f" flux={wave(0.02)}" if kind in "RLCZ" and random.random() < 0.2 else ""))

    size = random.integers(2, 6)
    for node in range(1, size + 1):
        add("R", str(node), "0")
    links = ["C", "L", "Z", "LL", "CC", "IL", "VC", "RL", "ZC", "VL", "IC", "LC", "ZL"]
    for link in ["V", "Z", *random.choice(links, 2 * size)]:
        a, b = map(str, random.choice(size + 1, 2, replace=False))
        stops = [a, *[f"m{len(lines)}"] * (len(link) - 1), b]
        for i, kind in enumerate(link):
            add(kind, stops[i], stops[i + 1])
        if random.random() < 0.3:
            lines.append(f".charge {wave(3)} {stops[-2] if stops[-2] != '0' else stops[-1]}")
    lines += [f"K{kind} {names[0]} {names[-1]} -0.4" for kind, names in named.items() if len(names) > 1]
    return "* random\n" + "\n".join(lines)


def phasor(waveform):
    return waveform.arguments[1] * np.exp(1j * np.radians(waveform.arguments[5])) if waveform.shape == "sin" else 0


def tableau(network, values, s):
    """Unknowns: voltages, currents, potentials. Returns the matrix and the drive."""
    count, nodes = len(network.branches), len(network.nodes)
    matrix, drive = np.zeros((2 * count + nodes,) * 2, complex), np.zeros(2 * count + nodes, complex)
    for b, (branch, law) in enumerate(zip(network.branches, values.laws, strict=True)):
        v, i = b, count + b
        matrix[i, [v, 2 * count + branch.tail, 2 * count + branch.head]] = 1, -1, 1
        matrix[[2 * count + branch.tail, 2 * count + branch.head], i] = 1, -1
        if branch.role is Role.CAPACITOR:
            matrix[b, [i, v]] = 1, -s * law.value
        elif branch.role in (Role.INDUCTOR, Role.ENVIRONMENT):
            matrix[b, [v, i]] = 1, -(s * law.value if branch.role is Role.INDUCTOR else law.impedance(s))
        else:
            matrix[b, v if branch.role is Role.VOLTAGE else i], drive[b] = 1, phasor(law)
    for mutual, value in zip(network.mutuals, values.mutuals, strict=True):
        shift = count * (network.branches[mutual.first].role is Role.INDUCTOR)
        matrix[mutual.first, shift + mutual.second] = matrix[mutual.second, shift + mutual.first] = -s * value
    for bias, waveform in zip(network.fluxes, values.fluxes, strict=True):
        for b, weight in bias.weights:
            drive[count + b] -= weight * s * PHI0 * phasor(waveform)
    for bias, waveform in zip(network.charges, values.charges, strict=True):
        drive[2 * count + bias.node] -= s * CHARGE_UNIT * phasor(waveform)
    ground = 2 * count + network.ground
    matrix[ground], drive[ground] = np.arange(len(drive)) == ground, 0
    return matrix, drive


@pytest.mark.filterwarnings("ignore:.*relaxes in", "ignore:.*steady state")
@pytest.mark.parametrize("seed", range(8))
def test_every_probe_of_a_driven_circuit_has_the_right_size_and_phase(seed):
    design = circuitq.loads(random_netlist(seed, driven=True))
    network, values = design.lower()
    s = 2j * np.pi * FREQUENCY
    exact = np.linalg.solve(*tableau(network, values, s))[: 2 * len(network.branches)].reshape(2, -1)
    probes = [f"{quantity}({branch.name})" for quantity in ("V", "I", "PHI", "Q") for branch in network.branches]
    found = circuitq.langevin(design, probes=probes, time="60ns", dt="1ps", trace=997, check=False)
    times = found.averages[0].trace.times[800:]
    basis = np.column_stack([np.sin(s.imag * times), np.cos(s.imag * times), times / times[-1], np.ones(len(times))])
    fitted = np.linalg.lstsq(basis, np.array([average.trace.values[800:] for average in found.averages]).T)[0]
    for got, wanted in zip((fitted[0] + 1j * fitted[1]).reshape(4, -1), [*exact, *exact / s], strict=True):
        assert np.abs(got - wanted).max() < 2e-3 * np.abs(wanted).max()


@pytest.mark.filterwarnings("ignore:.*relaxes in")
@pytest.mark.parametrize("seed", range(4))
def test_quantum_noise_obeys_the_fluctuation_dissipation_theorem(seed):
    design = circuitq.loads(random_netlist(seed, driven=False))
    network, values = design.lower()
    count, temperature, cutoff = len(network.branches), 0.05, 2 * np.pi * 2e10
    stores = {
        f"{'V' if branch.role is Role.CAPACITOR else 'I'}({branch.name})": b + count * (branch.role is Role.INDUCTOR)
        for b, branch in enumerate(network.branches)
        if branch.role in (Role.CAPACITOR, Role.INDUCTOR)
    }
    omegas, density = np.geomspace(1e6, 1e13, 900), []
    for omega in omegas:
        response = np.linalg.inv(tableau(network, values, 1j * omega)[0])[list(stores.values()), :count]
        resistance = [law.impedance(1j * omega).real if isinstance(law, Environment) else 0 for law in values.laws]
        colour = HBAR * omega / np.tanh(HBAR * omega / (2 * KB * temperature)) / (1 + (omega / cutoff) ** 4)
        density.append(np.abs(response) ** 2 @ resistance * colour * omega / np.pi)
    exact = np.trapezoid(density, np.log(omegas), axis=0)
    options = {"time": "400ns", "discard": "40ns", "dt": "20ps", "trajectories": 32, "check": False}
    found = circuitq.langevin(design, probes=list(stores), temperature=temperature, cutoff="20GHz", **options)
    for average, wanted in zip(found.averages, exact, strict=True):
        assert abs(average.variance - wanted) <= 4.5 * average.variance_error + 2e-3 * wanted + 1e-30
        assert average.variance_error <= 0.02 * wanted + 1e-30
