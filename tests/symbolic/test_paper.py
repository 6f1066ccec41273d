"""The worked results of Ulrich and Hassler, and the misprints among them."""

import pytest
import sympy
from symbolic.reading import assert_equal, expression, result

import circuitq
from circuitq.constants import KB, PHI0, QE

FIVE_NODES = """
.node 0 (0,0)
.node 1 (0,2)
.node 2 (2,0)
.node 3 (2,2)
.node 4 (4,2)
C1 0 1 1fF
C2 3 1 2fF
C3 3 4 3fF
C5 3 2 5fF
C4 2 4 4fF
C6 0 2 6fF
.charge 0.1 1
.charge 0.2 2
.charge 0.3 3
.charge 0.4 4
"""
"""The graph that the paper's Lagrangian implies. Offsets 1 to 4 pass C1, 2 to 4 pass C2 backwards, 4 passes C3 and
2 passes C5, which fixes the tree. Loop 1 is C6, C5, C2, C1, and loop 2 is C4, C3, C5."""


def array(count):
    """The junction array. Cell i is a junction with its capacitance, an inductor, and a capacitor to ground."""
    lines = [".node g0 (0,0)", ".node a0 (0,4)", "W0 a0 g0"]
    for i in range(1, count + 1):
        x = 10 * i
        lines += [f".node b{i} ({x - 6},4)", f".node a{i} ({x},4)", f".node g{i} ({x},0)", f"W{i} g{i - 1} g{i}"]
        lines += [f"J{i} a{i - 1} b{i} EJ=5", f"L{i} b{i} a{i} 40nH", f"C{i} a{i} g{i} 20fF"]
        lines += [f"CJ{i} a{i - 1} b{i} 6fF via=({x - 8},6)"]
    return "\n".join(lines), [f"{kind}{i}" for i in range(1, count + 1) for kind in ("L", "C", "CJ")]


def array_symbols(record, count):
    """The paper's symbols in ours, by the loops that the result lists. Its φ is the drop against Q's direction."""
    around = {frozenset(name.lstrip("-") for name in path): loop for loop, path in record["loops"].items()}
    names = {f"X{count + 1}": "0"}
    for i in range(1, count + 1):
        names[f"X{i}"] = next(loop for members, loop in around.items() if f"L{i}" in members)
        names[f"Y{i}"] = around[frozenset({f"J{i}", f"CJ{i}"})]
        names |= {f"dX{i}": f"{names[f'X{i}']}_dot", f"P{i}": names[f"X{i}"].replace("Q", "Phi")}
        names |= {f"v{i}": f"-phi_b{i}", f"dv{i}": f"-phi_b{i}_dot", f"p{i}": f"-q_b{i}"}
    return names


def test_the_inductor_between_two_capacitors(netlists):
    text = (netlists / "two_capacitors.cir").read_text()
    whole = result("lagrangian", text, formulation="loop")
    assert_equal(whole, "L1*(Q1_dot - Q2_dot)**2/2 - Q1**2/(2*C1) - Q2**2/(2*C2)")
    assert whole["loops"] == {"Q1": ["C1", "-L1"], "Q2": ["L1", "-C2"]}
    reduced = result("lagrangian", text, formulation="loop", reduced=True)
    assert reduced["variables"] == ["Q_L1"]
    assert_equal(reduced["definitions"]["Q_L1"], "Q2 - Q1")
    assert_equal(reduced, "L1*Q_L1_dot**2/2 - Q_L1**2/(2*(C1 + C2))")
    assert_equal(result("hamiltonian", text, formulation="loop"), "Phi_L1**2/(2*L1) + Q_L1**2/(2*(C1 + C2))")


def test_the_five_node_network_with_offset_charges():
    record = result("lagrangian", FIVE_NODES, formulation="loop")
    assert_equal(
        record,
        "-(qext1 + qext2 + qext3 + qext4 - Q1)**2/(2*C1) - (Q1 - qext2 - qext3 - qext4)**2/(2*C2)"
        "- (qext4 - Q2)**2/(2*C3) - Q2**2/(2*C4) - (qext2 + Q2 - Q1)**2/(2*C5) - Q1**2/(2*C6)",
    )
    assert record["symbols"]["qext3"] == pytest.approx(0.6 * QE, rel=1e-14, abs=0)


def test_another_tree_only_shifts_the_loop_charges():
    lines = FIVE_NODES.splitlines()
    energies = []
    for text in (FIVE_NODES, "\n".join(reversed(lines))):
        record = result("lagrangian", text, formulation="loop")
        lagrangian = expression(record).subs({f"C{i}": i for i in range(1, 7)})
        charges = sympy.symbols(record["variables"])
        energies.append((lagrangian, lagrangian.subs(sympy.solve([lagrangian.diff(q) for q in charges], charges))))
    assert sympy.expand(energies[0][0] - energies[1][0]) != 0
    assert sympy.expand(energies[0][1] - energies[1][1]) == 0


def test_the_biased_phase_slip_loop(netlists):
    record = result("lagrangian", (netlists / "biased_phase_slip.cir").read_text())
    # The source drives its current clockwise in this drawing, so the paper's Q is −Q1.
    assert_equal(record, "L1*dX**2/2 + ES_QPS1*cos(pi*X/qe) + V1*X", X="-Q1", dX="-Q1_dot")
    assert record["symbols"]["ES_QPS1"] == pytest.approx(QE * 50e-6 / sympy.pi.n(), rel=1e-14, abs=0)
    (resistor,) = record["environments"]
    assert_equal(resistor["dissipation"], "R1*Q1_dot**2/2")
    assert_equal(resistor["noise"], "-xi_R1*X", X="-Q1")


def test_the_noise_is_half_of_the_papers(netlists):
    record = result("lagrangian", (netlists / "series_rlc.cir").read_text(), formulation="loop")
    spectrum = sympy.sympify(record["environments"][0]["noise_spectrum"]).subs(record["symbols"] | {"T": 4.0})
    assert float(spectrum.subs("omega", 1e3)) == pytest.approx(2 * 50 * KB * 4.0, rel=1e-12, abs=0)


def test_the_mixed_fluxonium(netlists):
    text = (netlists / "fluxonium.cir").read_text()
    cosine = "EJ_J1*cos(2*pi*phi1/Phi0)"
    lagrangian = result("lagrangian", text, formulation="mixed")
    assert_equal(lagrangian, f"C1*phi1_dot**2/2 + {cosine} + L1*Q2_dot**2/2 - Q2*phi1_dot + Q2_dot*Phiext1")
    assert lagrangian["symbols"]["Phiext1"] == pytest.approx(PHI0 / 2, rel=1e-14, abs=0)
    hamiltonian = result("hamiltonian", text, formulation="mixed")
    assert_equal(hamiltonian, f"(q1 + Q2)**2/(2*C1) - {cosine} + (Phi2 - Phiext1)**2/(2*L1)")
    assert lagrangian["periodic"] == hamiltonian["periodic"] == [{"phi1": "Phi0"}]


def test_fluxonium_conserves_the_sum_of_its_fluxes(netlists):
    """With [Q, Φ] = iħ it is φ + Φ. The paper's [Φ, Q] = iħ and φ − Φ do not go with Φ = ∂L/∂Q̇."""
    found = circuitq.hamiltonian(circuitq.load(netlists / "fluxonium.cir"), formulation="mixed")
    (phi, charge), (q, flux), energy = found.coordinates, found.momenta, found.expression
    assert sympy.expand(energy.diff(q) - energy.diff(charge)) == 0
    assert sympy.expand(energy.diff(q) + energy.diff(charge)) != 0
    reduced = result("hamiltonian", (netlists / "fluxonium.cir").read_text(), formulation="mixed", reduced=True)
    assert reduced["periodic"] == []
    assert_equal(reduced, energy.subs({flux: -phi, charge: 0}), phi1="phi_J1", q1="q_J1")


@pytest.mark.parametrize("count", [1, 2, 3])
def test_the_junction_array(count):
    """The kinetic term is L Q̇²/2, where the paper has Q̇²/2L."""
    text, inside = array(count)
    cells = range(1, count + 1)
    lagrangian = result("lagrangian", text, loop_branches=inside)
    names = array_symbols(lagrangian, count)
    shared = [f"- (X{i} - X{i + 1})**2/(2*C{i}) + EJ_J{i}*cos(2*pi*v{i}/Phi0)" for i in cells]
    terms = [f"L{i}*dX{i}**2/2 - Y{i}**2/(2*CJ{i}) - (Y{i} - X{i})*dv{i} {shared[i - 1]}" for i in cells]
    assert_equal(lagrangian, "+".join(terms), **names)

    terms = [f"L{i}*dX{i}**2/2 + CJ{i}*dv{i}**2/2 + X{i}*dv{i} {shared[i - 1]}" for i in cells]
    assert_equal(result("lagrangian", text, loop_branches=inside, reduced=True), "+".join(terms), **names)

    terms = [f"(p{i} - X{i})**2/(2*CJ{i}) + P{i}**2/(2*L{i}) - ({shared[i - 1]})" for i in cells]
    assert_equal(result("hamiltonian", text, loop_branches=inside), "+".join(terms), **names)


def test_a_current_source_has_spices_sign():
    """`I1 0 1` pushes current into node 1 and charges it positively, which an offset charge ∫I dt there would undo."""
    circuit = "I1 0 1 1nA\nC1 1 0 1pF\n"
    assert_equal(result("lagrangian", circuit, formulation="node"), "C1*phi1_dot**2/2 + I1*phi1")
    assert_equal(result("lagrangian", circuit, formulation="loop"), "-(I1*t)**2/(2*C1)")
    offset = result("lagrangian", "C1 1 0 1pF\n.charge 1 1", formulation="node")
    assert_equal(offset, "C1*phi1_dot**2/2 + qext1*phi1_dot")  # with qext = I t, this is −I φ
