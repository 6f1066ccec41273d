"""The loops are the faces of the drawing, and an integer basis of the closed paths."""

import itertools
import random
import subprocess
import sys

import networkx
import numpy as np
import pytest
from planar import cross, grid_netlist, inner_faces, quantum_netlist, random_drawing, random_netlist

from circuitq import CircuitError, loads
from circuitq.circuit.drawing import drawn_plane
from circuitq.circuit.embedding import can_be_drawn, obstruction
from circuitq.circuit.loops import is_planar, planar_loops
from circuitq.circuit.plane import edge_blocks


def loops_of(text):
    design = loads(text)
    network, _ = design.lower()
    return network, planar_loops(design.circuit, network)


def named(text):
    """Each loop as a set of signed names."""
    network, loops = loops_of(text)
    return [{"+-"[weight < 0] + network.branches[index].name for index, weight in loop.branches} for loop in loops]


def places(**points):
    return "* drawn\n" + "".join(f".node {name} ({x},{y})\n" for name, (x, y) in points.items())


def assert_integer_basis(network, loops):
    incidence = np.zeros((len(network.nodes), len(network.branches)))
    tree = networkx.utils.UnionFind()
    chords = []
    for index, branch in enumerate(network.branches):
        incidence[branch.tail, index] += 1
        incidence[branch.head, index] -= 1
        chords += [index] * (tree[branch.tail] == tree[branch.head])
        tree.union(branch.tail, branch.head)
    matrix = np.zeros((len(loops), len(network.branches)))
    for row, loop in zip(matrix, loops, strict=True):
        for index, weight in loop.branches:
            row[index] += weight
    assert not (matrix @ incidence.T).any()
    assert abs(np.linalg.det(matrix[:, chords])) == pytest.approx(1)
    assert (matrix > 0).sum(0).max(initial=0) <= 1 and (matrix < 0).sum(0).max(initial=0) <= 1


@pytest.mark.parametrize("seed", range(40))
def test_loops_are_the_faces_found_by_angles(seed):
    points, edges = random_drawing(random.Random(seed), 6, 6)
    _, loops = loops_of(random_netlist(seed, nodes=6, loops=6, wires=seed % 3))
    faces = [{step for step in face if (step[0], -step[1]) not in face} for face in inner_faces(points, edges)]
    assert sorted(sorted(loop.branches) for loop in loops) == sorted(map(sorted, faces))


@pytest.mark.parametrize("coordinates", [True, False])
@pytest.mark.parametrize("seed", range(25))
def test_loops_are_an_integer_basis(seed, coordinates):
    assert_integer_basis(*loops_of(quantum_netlist(seed, nodes=7, loops=seed % 7, wires=2, coordinates=coordinates)))


def test_elements_on_one_line_fan_out_from_the_left_of_the_first():
    drawing = places(a=(0, 0), b=(0, 1))
    assert named(drawing + "C1 a b 1fF\nL1 b a 1nH\nC2 a b 1fF") == [{"-C1", "-L1"}, {"+L1", "+C2"}]
    assert named(drawing + "C1 b a 1fF\nL1 b a 1nH\nC2 a b 1fF") == [{"-C1", "+L1"}, {"-L1", "-C2"}]


def test_an_element_may_run_past_a_node_on_its_line():
    drawing = places(a=(0.1, 0.2), b=(0.2, 0.4), c=(0.3, 0.6))
    assert named(drawing + "L1 a b 1nH\nL2 b c 1nH\nC1 a c 1fF") == [{"-L1", "-L2", "+C1"}]
    assert named(drawing + "C1 a c 1fF\nL1 a b 1nH\nL2 b c 1nH") == [{"+L1", "+L2", "-C1"}]
    with pytest.raises(CircuitError, match=r"C1.* cross"):
        drawn_plane(loads(drawing + "L1 a b 1nH\nC1 a c 1fF\nL2 b c 1nH").circuit)


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_elements_that_share_rails_keep_their_places(order):
    lines = ["C1 b a 1fF via=(1,2)(1,0)", "C2 a b 1fF via=(2,0)(2,2)", "C3 b a 1fF via=(3,2)(3,0)"]
    text = places(a=(0, 0), b=(0, 2)) + "L1 b a 1nH\n" + "\n".join(lines[at] for at in order)
    assert sorted(map(sorted, named(text))) == [["+C1", "+C2"], ["+L1", "-C1"], ["-C2", "-C3"]]


def test_parasitics_wires_bridges_and_rings():
    text = places(a=(0, 0), b=(0, 2), c=(2, 2), d=(1, 1)) + (
        "J1 a b EJ=1 EC=1\nW1 b c\nQPS1 c a ES=1 EL=1 via=(2,0)\nC1 a d 1fF\nL1 c c 1nH via=(2,3)(3,3)\nL2 d d 1nH"
    )
    assert named(text) == [{"-J1.C", "-QPS1", "-QPS1.L", "-L2"}, {"-L1"}, {"+L2"}, {"-J1", "+J1.C"}]


def test_a_part_inside_the_loop_of_another_borders_it():
    text = places(a=(0, 0), b=(0, 9), c=(2, 2), d=(2, 4), e=(2, 6), f=(2, 8), g=(20, 0), h=(20, 1)) + (
        "C1 a b 1fF\nL1 a b 1nH via=(9,0)(9,9)\nC2 c d 1fF\nL2 c d 1nH\nC3 e f 1fF\nL3 e f 1nH\nC4 g h 1fF\nL4 g h 1nH"
    )
    assert named(text) == [{"-C1", "+L1", "+C2", "-L2", "+C3", "-L3"}, {"-C2", "+L2"}, {"-C3", "+L3"}, {"-C4", "+L4"}]


def test_a_ring_of_wires_is_no_loop():
    text = places(a=(0, 0), b=(4, 0), m=(2, 0)) + "W1 a b via=(2,2)\nW2 a b via=(2,-2)\nC1 a m 1fF\nL1 m b 1nH"
    assert_integer_basis(*loops_of(text))


def scribble(seed):
    """Elements with corners on a small lattice, so that they often cross, touch and overlap."""
    rng = random.Random(seed)
    lattice = list(itertools.product(range(4), repeat=2))
    nodes = dict(zip("abcd", rng.sample(lattice, 4), strict=True))
    lines, paths = [], []
    for number in range(rng.randint(2, 5)):
        ends, via = rng.choices("abcd", k=2), rng.sample(lattice, rng.choice((0, 0, 1, 2)))
        path = [point for point, _ in itertools.groupby([nodes[ends[0]], *via, nodes[ends[1]]])]
        paths.append(path if ends[0] != ends[1] or len(path) > 3 else [])
        lines.append(f"C{number} {' '.join(ends)} 1fF " + "via=" * bool(via) + "".join(f"({x},{y})" for x, y in via))
    used = {name: point for name, point in nodes.items() if any(name in line.split()[1:3] for line in lines)}
    return places(**used) + "\n".join(lines), paths


def test_a_scribble_is_refused_or_has_true_faces():
    accepted = 0
    for seed in range(600):
        text, paths = scribble(seed)
        lines = [line for path in paths for line in itertools.pairwise(path)]
        try:
            drawn_plane(loads(text).circuit)
        except CircuitError:
            continue
        accepted += 1
        assert not any(cross(*one, *other) for one, other in itertools.combinations(lines, 2)), text
        network, loops = loops_of(text)
        assert_integer_basis(network, loops)
        areas = [sum(a[0] * b[1] - a[1] * b[0] for a, b in itertools.pairwise(path)) for path in paths]
        assert all(sum(way * areas[edge] for edge, way in loop.branches) >= 0 for loop in loops), text
    assert accepted > 150


def test_a_drawing_with_a_crossing_is_set_aside_when_no_flux_needs_it(root):
    text = (root / "tests/data/refused/crossing.cir").read_text()
    with pytest.raises(CircuitError, match="L1 and L2 cross"):
        loops_of(text)
    assert is_planar(loads(text.replace(".flux", "*")).circuit)
    assert_integer_basis(*loops_of(text.replace(".flux", "*")))


def test_the_obstruction_leaves_out_what_is_innocent():
    utilities = [f"C{a}{b} {a} {b} 1fF" for a in "abc" for b in "xyz"]
    text = "\n".join(["* K3,3", "L1 a b 1nH", "L2 a q 1nH", *utilities, "L3 a x 1nH"])
    assert not is_planar(loads(text).circuit)
    with pytest.raises(CircuitError, match="not planar") as caught:
        loops_of(text)
    cause = caught.value.problems[0].cause
    assert all(line.split()[0] in cause for line in utilities) and "L" not in cause


@pytest.mark.parametrize("seed", range(30))
def test_planarity_obstruction_and_blocks_agree_with_networkx(seed):
    graph = networkx.gnm_random_graph(10, 10 + seed // 2, seed=seed)
    ends = list(graph.edges)
    assert can_be_drawn(ends) == networkx.is_planar(graph)
    labels = edge_blocks(ends)
    blocks = {frozenset(frozenset(e) for e, label in zip(ends, labels, strict=True) if label == own) for own in labels}
    assert blocks == {frozenset(map(frozenset, block)) for block in networkx.biconnected_component_edges(graph)}
    if not can_be_drawn(ends):
        culprits = [ends[edge] for edge in obstruction(ends)]
        assert not networkx.is_planar(networkx.Graph(culprits))
        assert all(
            networkx.is_planar(networkx.Graph(rest)) for rest in itertools.combinations(culprits, len(culprits) - 1)
        )


def test_a_grid_has_its_squares_as_loops():
    for coordinates in (True, False):
        assert [len(loop) for loop in named(grid_netlist(12, 9, coordinates=coordinates))] == [4] * 88


def test_coordinates_need_no_networkx(netlists):
    script = (
        "import sys, circuitq; from circuitq.circuit.loops import planar_loops; d = circuitq.load(sys.argv[1]);"
        "planar_loops(d.circuit, d.lower()[0]); sys.exit('networkx' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script, netlists / "two_loops.cir"]).returncode == 0
