"""The dual's loop-charge Lagrangian is the original's node-flux Lagrangian, with Q/2e for φ/Φ0."""

import numpy as np
import pytest
import sympy
from planar import random_netlist

import circuitq
from circuitq.constants import CHARGE_UNIT, GHZ, PHI0


def in_gigahertz(result, unit, order, cosine=np.cos):
    """A printed Lagrangian as a function of positions and velocities, in quanta and quanta a second."""
    names = [*result["variables"], *(f"{name}_dot" for name in result["variables"]), *result["symbols"]]
    symbols = {name: sympy.Symbol(name) for name in names}
    function = sympy.lambdify(
        symbols.values(), sympy.parse_expr(result["lagrangian"], symbols), [{"cos": cosine}, "math"]
    )
    return lambda x, v: function(*unit * x[order], *unit * v[order], *result["symbols"].values()) / GHZ


def shift_of_origin(one, other, size):
    """Each side puts its offsets on branches of its own choice, which moves its variables by constants.

    With every cosine made a parabola, these are what brings the two gradients together.
    """
    steps, rest = np.eye(size), np.zeros(size)

    def gradient(function, at):
        return np.array([function(at + step, rest) - function(at - step, rest) for step in steps])

    hessian = np.array([gradient(other, step) - gradient(other, rest) for step in steps])
    return np.linalg.lstsq(hessian, gradient(one, rest) - gradient(other, rest), rcond=1e-10)[0]


def parabola(angle):
    return -(angle**2) / 2


@pytest.mark.parametrize("coordinates", [True, False])
@pytest.mark.parametrize("seed", range(12))
def test_the_lagrangians_are_one(cli, seed, coordinates):
    options = {"fluxes": 2, "charges": 2, "couplings": 2, "wires": 1, "loop_fluxes": 2 * coordinates}
    text = random_netlist(seed, nodes=5, loops=5, kinds="CCLLJJI", parasitics=True, coordinates=coordinates, **options)
    dual_text = cli("dual", "-", stdin=text).stdout
    node = cli("lagrangian", "-", "--formulation", "node", stdin=text).yaml
    loop = cli("lagrangian", "-", "--formulation", "loop", stdin=dual_text).yaml

    # A loop runs along the duals of the elements that leave its node, and against those that arrive.
    network, dual = circuitq.loads(text).lower()[0], circuitq.loads(dual_text).lower()[0]
    original = {twin.name: branch for twin, branch in zip(dual.branches, network.branches, strict=True)}
    firsts = [loop["loops"][name][0] for name in loop["variables"]]
    nodes = [network.nodes[original[b[1:]].head if b[0] == "-" else original[b].tail] for b in firsts]
    order = [nodes.index(node["meanings"][name].split()[-1]) for name in node["variables"]]
    sides = ((node, PHI0, order), (loop, CHARGE_UNIT, slice(None)))
    shift = shift_of_origin(*(in_gigahertz(*side, parabola) for side in sides), len(nodes))
    in_fluxes, in_charges = (in_gigahertz(*side) for side in sides)

    points = np.random.default_rng(seed).normal(size=(4, 2, len(nodes)))
    gaps = [in_charges(x + shift, 1e10 * v) - in_fluxes(x, 1e10 * v) for x, v in points]
    # A source's term is linear, so the shift leaves a constant.
    assert gaps == pytest.approx([gaps[0] * ("\nI" in text)] * 4, abs=1e-8)
