"""The dual circuit: its laws, its drawing, and its own dual."""

import itertools
import math
import random

import numpy as np
import pytest
from planar import LAWS, grid_netlist, quantum_netlist, random_netlist

import circuitq
from circuitq.circuit.drawing import drawn_plane
from circuitq.circuit.loops import planar_loops
from circuitq.circuit.writer import write_netlist
from circuitq.constants import RQ

EVERYTHING = """* One of each
.param f=0.25 Ib=3nA bare=50 n=0.1 Cx=7fF Ej=4
V1 1 0 sin(1uV 5uV 2GHz 1ns 1e6 30)
R1 1 2 {bare} T=20mK
Z1 2 3 {bare + s*1nH}
Y1 3 0 {1/bare + s*1pF}
I1 0 3 pulse(0 {Ib} 1ns 1ns 1ns 5ns 20ns)
L1 3 4 energy={0.3*phi^2 + n*phi^3}
C1 4 0 energy={1GHz*cos(pi*n)} period=2
J1 4 5 LJ=12nH EJ2={Ej/10} C={Cx}
J2 4 5 EJ={Ej} period=0.5 EC=300MHz
QPS1 5 0 Vc=5uV ES3=-0.1 L=100nH flux=pwl(0 0 1ns {f})
L2 5 5 10nH
L3 a b EL=2ueV
C3 a b 5fF
K1 L3 QPS1 M=1nH
K2 C3 J1 M={Cx/20}
K3 L2 L3 -0.2
.charge sin(0.2 {f} 1GHz) 4
"""


def dual_of(design):
    """The dual as the next command would get it, through its text."""
    return circuitq.loads(write_netlist(circuitq.dual(design).circuit))


def laws(design):
    network, values = design.lower()
    return {branch.name: law for branch, law in zip(network.branches, values.laws, strict=True)}


@pytest.mark.filterwarnings("ignore:.*the law's variable")
@pytest.mark.parametrize("settings", [{}, {"f": 0.1, "Ib": "1nA", "bare": 75, "n": 0.3, "Cx": "9fF", "Ej": "2GHz"}])
def test_every_law_has_its_dual(settings):
    design = circuitq.loads(EVERYTHING)
    dual = dual_of(design).with_parameters(settings)
    design = design.with_parameters(settings)
    old, new = laws(design), laws(dual)

    def close(value):
        return pytest.approx(value, rel=1e-13, abs=0)

    assert new["L3"].value == close(RQ**2 * old["C3"].value)
    assert new["C2"].value == close(old["L2"].value / RQ**2)
    assert new["C3"].value == close(old["L3"].value / RQ**2)
    assert new["QPS1.L"].value == close(RQ**2 * old["J1.C"].value)
    assert new["QPS2.L"].value == close(RQ**2 * old["J2.C"].value)
    assert new["J1.C"].value == close(old["QPS1.L"].value / RQ**2)
    for one, other in (("QPS1", "J1"), ("QPS2", "J2"), ("J1", "QPS1")):
        assert dict(new[one].harmonics) == close(dict(old[other].harmonics))
    for one, other in (("R1", "R1"), ("Y1", "Z1"), ("Z1", "Y1")):
        assert new[one].impedance(3e10j) == close(RQ**2 / old[other].impedance(3e10j))
    assert new["R1"].temperature == 0.02
    assert new["I1"].arguments == close((1e-6 / RQ, 5e-6 / RQ, *old["V1"].arguments[2:]))
    assert new["V1"].arguments == close((0, RQ * old["I1"].arguments[1], *old["I1"].arguments[2:]))
    assert new["C1"].energy(0.3) == close(old["L1"].energy(2 * math.pi * 0.3))
    assert new["L1"].energy(2 * math.pi * 0.3) == close(old["C1"].energy(0.3))
    (network, values), (dual_network, dual_values) = design.lower(), dual.lower()
    assert [branch.period for branch in dual_network.branches] == [branch.period for branch in network.branches]
    assert dual_values.mutuals == close(tuple(np.array(values.mutuals) * [RQ**-2, RQ**2, RQ**-2]))
    assert dual_values.fluxes == values.charges
    assert {abs(charge.arguments[3]) for charge in dual_values.charges} == {values.fluxes[0].arguments[3]}


def test_the_papers_shunted_junction_becomes_the_biased_phase_slip_loop(cli, netlists):
    dual = circuitq.loads(cli("dual", netlists / "shunted_junction.cir").stdout)
    network, _ = dual.lower()
    (loop,) = planar_loops(dual.circuit, network)
    assert {network.branches[index].name for index, _ in loop.branches} == {"V1", "R1", "QPS1", "QPS1.L"}
    assert laws(dual)["V1"].static == pytest.approx(150e-6 * RQ)


def shapes(design):
    """Each element's nodes, with the nodes named by the elements that touch them."""
    network, _ = design.lower()
    touching = [
        frozenset((b.name, end) for b in network.branches for end in (0, 1) if (b.tail, b.head)[end] == node)
        for node in range(len(network.nodes))
    ]
    return touching[network.ground], set(touching)


def biases(design, loops):
    """The offset charge of each node, and the flux through each of these loops."""
    network, values = design.lower()
    charges = {
        frozenset(b.name for b in network.branches if bias.node in (b.tail, b.head)): value.static
        for bias, value in zip(network.charges, values.charges, strict=True)
    }
    fluxes = [
        sum(
            f.static * way * dict(bias.weights).get(b, 0)
            for bias, f in zip(network.fluxes, values.fluxes, strict=True)
            for b, way in loop.branches
        )
        for loop in loops
    ]
    return charges, pytest.approx(fluxes, abs=1e-12)


@pytest.mark.parametrize("coordinates", [True, False])
@pytest.mark.parametrize("seed", range(20))
def test_the_dual_of_the_dual_is_the_original(seed, coordinates):
    options = {"fluxes": 2, "charges": 3, "couplings": 1, "wires": 1, "loop_fluxes": 2 * coordinates}
    text = random_netlist(
        seed, nodes=6, loops=seed % 6, kinds=list(LAWS), parasitics=True, coordinates=coordinates, **options
    )
    design = circuitq.loads(text)
    again = dual_of(dual_of(design))
    loops = planar_loops(design.circuit, design.lower()[0])
    assert shapes(again) == shapes(design)
    (charges, fluxes), (charges_again, fluxes_again) = biases(design, loops), biases(again, loops)
    assert charges_again == charges and fluxes_again.expected == fluxes
    assert again.lower()[1].mutuals == pytest.approx(design.lower()[1].mutuals, rel=1e-13, abs=0)
    assert {name: numbers(law) for name, law in laws(again).items()} == {
        name: pytest.approx(numbers(law), rel=1e-13, abs=0) for name, law in laws(design).items()
    }


def numbers(law):
    if hasattr(law, "impedance"):
        return [law.impedance(1e10j)]
    return [*np.ravel(next(getattr(law, key) for key in ("value", "harmonics", "arguments") if hasattr(law, key)))]


def test_separate_parts_stay_separate():
    design = circuitq.loads("* two\nC2 a b 5fF\nL2 a b 9nH flux=0.1\nC1 1 0 5fF\nL1 1 0 9nH\nK1 L1 L2 0.2")
    assert shapes(dual_of(dual_of(design))) == shapes(design)
    assert [charge.static for charge in dual_of(design).lower()[1].charges] in ([0.1, -0.1], [-0.1, 0.1])


def touch(a, b, c, d):
    """Whether two segments with integer ends have any point in common."""

    def turn(p, q, r):
        return (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0])

    boxes_meet = all(min(a[i], b[i]) <= max(c[i], d[i]) and min(c[i], d[i]) <= max(a[i], b[i]) for i in (0, 1))
    return boxes_meet and turn(a, b, c) * turn(a, b, d) <= 0 and turn(c, d, a) * turn(c, d, b) <= 0


def multigraph(seed):
    """Any small graph: rings, bridges, cut nodes and separate parts come by chance."""
    rng = random.Random(seed)
    size = rng.randint(1, 9)
    lines = [f"C{k} {rng.randrange(size)} {rng.randrange(size)} 1fF" for k in range(rng.randint(1, 12))]
    return "\n".join(["* any graph", *lines])


@pytest.mark.filterwarnings("ignore::circuitq.CircuitWarning")
@pytest.mark.parametrize("text", [*map(multigraph, range(60)), grid_netlist(6, 5)], ids=range(61))
def test_the_duals_lines_meet_only_at_its_nodes_and_enclose_the_old_nodes(text):
    design = circuitq.loads(text)
    circuit = dual_of(design).circuit
    lines = []
    for element in circuit.elements:
        tail, head = (circuit.positions[node] for node in element.nodes)
        points = [(round(1000 * x), round(1000 * y)) for x, y in (tail, *element.via, head)]
        for a, b in itertools.pairwise(points):
            inner = [tuple((999 * p + q) // 1000 for p, q in zip(*pair, strict=True)) for pair in ((a, b), (b, a))]
            lines.append(inner)
        assert len(set(points[1:-1]) - set(circuit.positions.values())) == len(element.via)
    corners = [*circuit.positions.values(), *(corner for element in circuit.elements for corner in element.via)]
    assert len(set(corners)) == len(corners)
    assert not any(touch(*one, *other) for one, other in itertools.combinations(lines, 2))
    plane = drawn_plane(circuit)
    ends = [element.nodes for element in design.circuit.elements]
    assert len(plane.walks) == len({node for pair in ends for node in pair})
    assert all(len({ends[dart >> 1][dart & 1] for dart in walk}) == 1 for walk in plane.walks)


def levels(cli, text, *more):
    (row,) = cli("spectrum", "-", "--levels", 4, "--tol", 1e-6, "--format", "csv", *more, stdin=text).rows
    return [float(row[f"E{k}_GHz"]) - float(row["E0_GHz"]) for k in (1, 2, 3)]


SIGNS = {
    "flux and current": "J1 1 0 EJ=4 EC=1\nL1 1 0 EL=1 flux=0.2\nI1 0 1 1nA",
    "charge and voltage": "J1 1 0 EJ=2 EC=1\nCg 1 g 5fF\nV1 g 0 8uV\n.charge 0.2 1",
    "flux and odd law": "J1 0 1 EJ=3 EC=1\nL1 1 0 energy={0.6*phi^2 + 0.1*phi^3 + 0.02*phi^4} flux=0.15",
    "fluxes and coupling": (
        "J1 1 0 EJ=3 EC=1\nL1 1 0 EL=1 flux=0.3\nJ2 a b EJ=2 EC=1\nL2 b a EL=1 flux=0.2\nK1 L1 L2 0.4"
    ),
    "floating charges": (
        "J1 a b EJ=2 EC=1\nJ2 b c EJ=1 EC=1.5\nC1 a c EC=2\n.charge 0.2 a\n.charge 0.15 b\n.charge -0.35 c"
    ),
    "both junctions": "J1 1 0 EJ=3 EC=2\nQPS1 1 0 ES=1 EL=0.5 flux=0.3\n.charge 0.2 1",
}


@pytest.mark.parametrize("case", SIGNS)
def test_the_spectrum_is_the_same_where_signs_matter(cli, case):
    text = f"* {case}\n{SIGNS[case]}\n"
    assert levels(cli, cli("dual", "-", stdin=text).stdout) == pytest.approx(levels(cli, text), abs=4e-6)


@pytest.mark.parametrize("seed", range(8))
def test_random_circuits_have_the_spectrum_of_their_duals(cli, seed):
    coordinates = seed % 2 == 0
    text = quantum_netlist(
        seed, nodes=2, loops=1 + seed // 4, couplings=1, coordinates=coordinates, loop_fluxes=coordinates
    )
    text += "J9 1 0 EJ=1.5 EC=2\n" * (not coordinates)
    assert levels(cli, cli("dual", "-", stdin=text).stdout) == pytest.approx(levels(cli, text), abs=4e-6)


def test_the_same_settings_work_on_the_dual(cli, netlists):
    text = (netlists / "fluxonium.cir").read_text()
    settings = ("--set", "flux=0.3", "--set", "EC=1500MHz")
    expected = pytest.approx(levels(cli, text, *settings), abs=4e-6)
    assert levels(cli, cli("dual", "-", stdin=text).stdout, *settings) == expected
    assert levels(cli, cli("dual", "-", *settings, stdin=text).stdout) == expected


def test_names_stay_apart(cli):
    text = "* names\n.subckt cell a\nJ1 a 0 EJ=1 EC=1\n.ends\nX1 1 cell\nQPS1 1 0 ES=1 EL=1\nQ1 1 0 ES=1 EL=1"
    dual = circuitq.loads(cli("dual", "-", stdin=text).stdout)
    assert [element.name for element in dual.circuit.elements] == ["X1.QPS1", "J1", "J1_2"]


def test_a_circuit_that_is_not_planar_is_refused(cli, netlists):
    refused = cli("dual", netlists / "nonplanar.cir", status=2)
    assert "not planar" in refused.stderr and "C34" in refused.stderr and not refused.stdout
