"""`.flux` threads the loop that it names and no other, with or without a drawing."""

import random

import pytest
from planar import inner_faces, random_drawing, random_netlist

from circuitq import CircuitError, loads
from circuitq.circuit.mirror import is_even
from circuitq.netlist.expressions import parse_expression

PAIR = "* drawn\n.node a (0,0)\n.node b (0,2)\n"
FLUXONIUM = "* undrawn\n.param f=0.2\nJ1 1 0 EJ=5 EC=1\nL1 1 0 EL=1\n"
SECOND = "J2 2 0 EJ=4 EC=1\nL2 2 0 EL=1\n"


def through(text, *paths):
    """For each flux, its share around each closed path such as "J1 -L1"."""
    network, _ = loads(text).lower()
    shares = []
    for bias in network.fluxes:
        weights = {network.branches[index].name: weight for index, weight in bias.weights}
        signed = weights | {f"-{name}": -weight for name, weight in weights.items()}
        shares.append([sum(signed.get(step, 0) for step in path.split()) for path in paths])
    return shares


@pytest.mark.parametrize("seed", range(30))
def test_each_flux_threads_its_own_face_alone(seed):
    faces = inner_faces(*random_drawing(random.Random(seed), 6, 5))
    design = loads(random_netlist(seed, nodes=6, loops=5, loop_fluxes=5, wires=2))
    network, _ = design.lower()
    for statement, bias in zip(design.circuit.fluxes, network.fluxes, strict=True):
        weights = dict(bias.weights)
        for face in faces:
            names = {network.branches[edge].name for edge, way in face if (edge, -way) not in face}
            assert sum(way * weights.get(edge, 0) for edge, way in face) == (names == set(statement.elements))


def test_flux_on_an_element_is_flux_through_the_loop_on_its_left():
    text = PAIR + "L1 a b 1nH\nL2 a b 1nH flux=0.1\nL3 a b 1nH\n.flux 0.1 L1 L2\n.flux 0.1 L2 L3"
    assert through(text, "L2 -L1", "L3 -L2") == [[1, 0], [0, 1], [1, -1]]


def test_only_a_static_flux_passes_capacitors():
    text = PAIR + "J1 a b EJ=1\nC1 a b 1fF\nC2 a b 1fF\nJ2 a b EJ=1\nL1 a b 1nH\n"
    assert through(text + ".flux 0.1 J1 J2", "J2 -J1", "L1 -J2") == [[1, 0]]
    with pytest.raises(CircuitError, match="changes in time"):
        through(text + ".flux sin(0 0.1 1GHz) J1 J2")
    with pytest.raises(CircuitError, match="J1 and L1 border no common inner loop"):
        through(text + ".flux 0.1 J1 L1")


def test_one_element_will_do_if_it_borders_one_loop():
    text = PAIR + "L1 a b 1nH\nL2 a b 1nH\nL3 a b 1nH\n"
    assert through(text + ".flux 0.1 L1", "L2 -L1", "L3 -L2") == [[1, 0]]
    with pytest.raises(CircuitError, match=r":7:.*L2 borders two inner loops"):
        through(text + ".flux 0.1 L2")


def test_flux_through_an_inner_part_also_threads_the_ring_around_it():
    text = PAIR + ".node c (1,0.5)\n.node d (1,1.5)\nL1 a b 1nH\nL2 a b 1nH via=(2,0)(2,2)\nL3 c d 1nH\nL4 c d 1nH\n"
    assert through(text + ".flux 0.1 L3 L4\n.flux 0.1 L1 L2", "L2 -L1", "L4 -L3") == [[1, 1], [1, 0]]


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        (".node c (0,0)\nL1 a b 1nH\nL2 b c 1nH\nL3 a c 1nH", "same place"),
        ("L1 a b 1nH\nL2 a b 1nH via=(2,2)(2,0)", "L2 crosses itself"),
        (".node c (0,1)\n.node d (1,1)\nL1 a b 1nH\nL2 c d 1nH\nL3 a d 1nH", "L1 and L2 cross"),
    ],
)
def test_a_flux_needs_a_clear_drawing(rest, message):
    with pytest.raises(CircuitError, match=message):
        through(f"{PAIR}{rest}\n.flux 0.1 L1")


@pytest.mark.parametrize(
    "rest",
    [
        "",
        "C1 1 0 5fF",
        "R1 1 0 1meg",
        ".charge 0.3 1",
        "Cg 1 g 1fF\nV1 g 0 1uV",
        "Cc 1 2 1fF\nJ2 2 0 EJ=9 EC=0.3",
        SECOND + ".flux {2*f} J2 L2",
        SECOND + "Cc 1 2 1fF\n.flux 0.5 J2 L2",
        "Cc 1 2 1fF\nJ2 2 0 EJ=9 EC=0.3\nJ3 2 0 EJ=7\n.flux {2*f} J2 J3",
        "L5 1 3 energy={phi^4 + cos(phi)}\nC5 3 0 5fF",
    ],
)
def test_without_coordinates_the_loop_runs_along_the_first_name(rest):
    assert through(f"{FLUXONIUM}.flux {{f}} J1 L1\n{rest}", "J1 -L1")[0] == [1]
    assert through(f"{FLUXONIUM}.flux {{f}} L1 J1\n{rest}", "J1 -L1")[0] == [-1]


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ("J2 1 0 EJ=3", "which loops"),
        ("I1 0 1 1nA", "sign.*I1"),
        ("L5 1 3 energy={phi^4 + phi^3}\nC5 3 0 5fF", "sign.*L5"),
        ("Cg 1 g 1fF\nV1 g 0 sin(0 1uV 1GHz)", "sign.*V1"),
        (SECOND + "K1 L1 L2 0.1\n.flux 0.3 J2 L2", "sign.*J2 and L2"),
        (SECOND + "Cc 1 2 1fF\n.flux 0.3 J2 L2", "sign.*J2 and L2"),
        ("J2 2 0 EJ=4 EC=1\nL2 2 0 EL=1 flux=0.3\nK1 L1 L2 0.1", "sign.*L2"),
        (SECOND + "Cc 1 2 1fF", "also passes through the loop of J2 and L2"),
    ],
)
def test_without_coordinates_a_flux_that_depends_on_the_drawing_is_refused(rest, message):
    with pytest.raises(CircuitError, match=f"needs a drawing.*{message}"):
        through(f"{FLUXONIUM}.flux {{f}} J1 L1\n{rest}")


def test_without_coordinates_a_capacitor_matters_if_it_is_named_or_the_flux_changes():
    assert through(FLUXONIUM + ".flux sin(0 0.1 1GHz) J1 L1", "J1 -L1", "J1 -J1.C") == [[1, 0]]
    for statement in (".flux sin(0 0.1 1GHz) J1 L1", ".flux 0.2 C1 L1"):
        with pytest.raises(CircuitError, match="needs a drawing"):
            through(f"{FLUXONIUM}C1 1 0 5fF\n{statement}")


def test_without_coordinates_two_fluxes_in_one_block_keep_their_relative_sign(netlists):
    drawn = (netlists / "two_loops.cir").read_text()
    undrawn = drawn.replace(".node", "*").replace("via=", ";")
    paths = ("-J1 -L1 J2", "L1 J3")
    assert through(drawn, *paths) == [[1, 0], [0, 1]]
    assert through(undrawn, *paths) == [[-1, 0], [0, -1]]


def test_elements_that_share_no_loop_are_refused():
    with pytest.raises(CircuitError, match=r"no drawing .* J1 and L2"):
        through(FLUXONIUM + SECOND + ".flux 0.2 J1 L2")


@pytest.mark.parametrize(
    ("law", "even"),
    [
        ("a*phi^2 - cos(phi/2)", True),
        ("phi*sin(phi) + sqrt(1 - a*sin(phi/2)^2)", True),
        ("abs(phi)^a", True),
        ("phi^2 + a*phi^3", False),
        ("cos(phi - a)", False),
        ("phi^a", False),
        ("exp(phi)", False),
    ],
)
def test_even_laws(law, even):
    assert is_even(parse_expression(law), "phi") == even
