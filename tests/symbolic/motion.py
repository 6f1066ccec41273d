"""The periodic motion of a driven circuit, from a printed expression or from Kirchhoff's laws alone.

Every drive is a sine of one frequency, so the motion has odd harmonics only. Equations are projected on the first
three, which commutes with any linear change of variables: two right descriptions agree to rounding. What is compared
is the derivative of the Lagrangian by each element's value (V²/2, I²/2, a cosine), which no choice of variables alters.
"""

import random
import re

import numpy as np
from planar import random_netlist

from circuitq.circuit.laws import Cosines, Environment, Linear
from circuitq.circuit.network import Role
from circuitq.constants import CHARGE_UNIT, FLUX_UNIT, GHZ, HBAR, PHI0

OMEGA = 2 * np.pi * 3.7e9
ENERGY = HBAR * OMEGA
TIMES = np.arange(16) * 2 * np.pi / 16 / OMEGA
ORDERS = np.array([1, 3, 5])[:, None]
WAVES = np.vstack([np.cos(ORDERS * OMEGA * TIMES), np.sin(ORDERS * OMEGA * TIMES)])
SLOPES = np.vstack([-ORDERS * WAVES[3:], ORDERS * WAVES[:3]]) * OMEGA
FUNCTIONS = {"sin": np.sin, "cos": np.cos, "pi": np.pi}


def driven_netlist(seed, **options):
    """A random netlist in which each source, flux and charge is a small sine."""
    rng = random.Random(seed)

    def bias(match):
        return f"{match[1]}sin(0 {float(match[2]) / 20:.4f} 3.7GHz 0 0 {rng.randrange(360)})"

    text = re.sub(r"(flux=|\.flux |\.charge )(\S+)", bias, random_netlist(seed, **options))
    text = re.sub(r"(\S+)uV", lambda match: f"sin(0 {float(match[1]) / 50:.4f}uV 3.7GHz 0 0 90)", text)
    return re.sub(r"(\S+)nA", lambda match: f"sin(0 {float(match[1]) / 20:.4f}nA 3.7GHz 0 0 90)", text)


def newton(residual, count):
    """Solve residual(amplitudes) = 0 from rest. Amplitudes have shape (batch, count, 6)."""
    point, steps = np.zeros(count * 6), np.vstack([np.zeros(count * 6), np.eye(count * 6), -np.eye(count * 6)])
    for _ in range(30):
        values = residual((point + 1e-3 * steps).reshape(len(steps), count, 6)).reshape(len(steps), -1)
        if np.abs(values[0]).max(initial=0) < 1e-12:
            return point.reshape(count, 6)
        jacobian = (values[1 : 1 + count * 6] - values[1 + count * 6 :]).T / 2e-3
        point = point - np.linalg.lstsq(jacobian, values[0], rcond=1e-10)[0]
    raise ArithmeticError("no periodic motion was found")


def printed_motion(record):
    """Each element symbol's ∂L/∂symbol over a period, where the printed action is stationary."""
    kind = "lagrangian" if "lagrangian" in record else "hamiltonian"
    known, names = dict(record["symbols"]), record["variables"]
    for name, course in record.get("drives", {}).items():
        if integral := re.fullmatch(r"Integral\((.*), \(t, 0, t\)\)", course):
            known[name] = eval(integral[1], {**FUNCTIONS, "t": TIMES - np.pi / 2 / OMEGA}) / OMEGA
        else:
            known[name] = eval(course, {**FUNCTIONS, "t": TIMES})
    text = record[kind]
    if kind == "hamiltonian":
        text = (
            " + ".join([f"-({text})", *(f"{p}*{x}_dot" for x, p in record["momenta"].items())])
            if names
            else f"-({text})"
        )
    loss = " + ".join(["0", *(environment["dissipation"] for environment in record.get("environments", ()))])
    action, loss = compile(text, "", "eval"), compile(loss, "", "eval")
    units = np.array([FLUX_UNIT if name.lower().startswith("phi") else CHARGE_UNIT for name in names])

    def state(amplitudes):
        scaled = amplitudes * units[:, None]
        positions = {name: scaled[..., i, :] @ WAVES for i, name in enumerate(names)}
        return (
            FUNCTIONS | known | positions | {f"{name}_dot": scaled[..., i, :] @ SLOPES for i, name in enumerate(names)}
        )

    def slope(code, at, name, size):
        """size · ∂/∂name, by a complex step."""
        return np.imag(eval(code, at | {name: at[name] + 1e-30j * size}) + 0 * at[name] + 0 * TIMES) * 1e30 / ENERGY

    def residual(amplitudes):
        at = state(amplitudes)
        forces = np.zeros(amplitudes.shape)
        for i, (name, unit) in enumerate(zip(names, units, strict=True)):
            forces[:, i] = (slope(action, at, name, unit) - slope(loss, at, f"{name}_dot", unit)) @ WAVES.T
            forces[:, i] += slope(action, at, f"{name}_dot", unit) @ SLOPES.T
        return forces

    at = state(newton(residual, len(names)))
    elements = [name for name in known if re.fullmatch(r"[CL]\d+|(C|L|M|EJ|ES)_\w+", name)]
    if "matrices" in record:
        elements = [name for name in elements if name[0] == "E"]
    return {name: slope(action, at, name, known[name]) for name in elements}


def kirchhoff_motion(network, values):
    """The same, from a flux for each node and a charge for each branch."""
    branches, nodes = network.branches, len(network.nodes)
    incidence = np.zeros((nodes, len(branches)))
    stores = np.diag([law.value if isinstance(law, Linear) else 0.0 for law in values.laws])
    for index, branch in enumerate(branches):
        incidence[branch.tail, index] += 1
        incidence[branch.head, index] -= 1
    for mutual, value in zip(network.mutuals, values.mutuals, strict=True):
        stores[mutual.first, mutual.second] = stores[mutual.second, mutual.first] = value

    def sine(wave):
        _, size, _, _, _, degrees = wave.arguments
        return size * np.array([np.sin(np.radians(degrees)), 0, 0, np.cos(np.radians(degrees)), 0, 0])

    external, offsets = np.zeros((len(branches), 6)), np.zeros((nodes, 6))
    for bias, wave in zip(network.fluxes, values.fluxes, strict=True):
        for index, weight in bias.weights:
            external[index] += weight * PHI0 * sine(wave)
    for bias, wave in zip(network.charges, values.charges, strict=True):
        offsets[bias.node] += sine(wave)

    def state(amplitudes):
        fluxes = incidence.T @ amplitudes[..., :nodes, :] * FLUX_UNIT - external  # the voltage law
        charges = amplitudes[..., nodes:, :] * CHARGE_UNIT
        return fluxes @ WAVES, charges @ WAVES, fluxes @ SLOPES, charges @ SLOPES

    def residual(amplitudes):
        flux, charge, voltage, current = state(amplitudes)
        errors = np.zeros(flux.shape)
        volt, ampere = FLUX_UNIT * OMEGA, CHARGE_UNIT * OMEGA
        for b, (branch, law) in enumerate(zip(branches, values.laws, strict=True)):
            if branch.role is Role.CAPACITOR:
                errors[:, b] = (charge[:, b] - stores[b] @ voltage) / CHARGE_UNIT
            elif branch.role is Role.INDUCTOR:
                errors[:, b] = (flux[:, b] - stores[b] @ current) / FLUX_UNIT
            elif branch.role is Role.FLUX_LAW:
                errors[:, b] = (
                    current[:, b] - law.harmonics[0][1] * GHZ / FLUX_UNIT * np.sin(flux[:, b] / FLUX_UNIT)
                ) / ampere
            elif branch.role is Role.CHARGE_LAW:
                critical = 2 * np.pi * law.harmonics[0][1] * GHZ / CHARGE_UNIT
                errors[:, b] = (voltage[:, b] - critical * np.sin(2 * np.pi * charge[:, b] / CHARGE_UNIT)) / volt
            elif isinstance(law, Environment):
                errors[:, b] = (voltage[:, b] - law.response * current[:, b]) / volt
            else:
                own, unit = (voltage, volt) if branch.role is Role.VOLTAGE else (current, ampere)
                errors[:, b] = (own[:, b] - sine(law) @ WAVES) / unit
        balance = np.delete(incidence @ amplitudes[:, nodes:] + offsets, network.ground, axis=1)  # the current law
        return np.concatenate([errors @ WAVES.T, balance], axis=1)

    flux, charge, voltage, current = state(newton(residual, nodes + len(branches)))
    rates = [voltage[b] if branch.role is Role.CAPACITOR else current[b] for b, branch in enumerate(branches)]
    found = {f"M_{m.name}": stores[m.first, m.second] * rates[m.first] * rates[m.second] for m in network.mutuals}
    for b, (branch, law) in enumerate(zip(branches, values.laws, strict=True)):
        if isinstance(law, Linear):
            found["_".join(branch.name.split(".")[::-1])] = law.value * rates[b] ** 2 / 2
        elif isinstance(law, Cosines):
            key, angle = (
                ("EJ", flux[b] / FLUX_UNIT)
                if branch.role is Role.FLUX_LAW
                else ("ES", 2 * np.pi * charge[b] / CHARGE_UNIT)
            )
            found[f"{key}_{branch.name}"] = law.harmonics[0][1] * GHZ * np.cos(angle)
    return {name: value / ENERGY for name, value in found.items()}


def assert_same_motion(record, expected):
    """An element that the expression leaves out must be at rest."""
    found = printed_motion(record)
    for name, trace in expected.items():
        if name in found or "matrices" not in record:
            np.testing.assert_allclose(found.get(name, 0 * trace), trace, rtol=1e-7, atol=1e-10, err_msg=name)
