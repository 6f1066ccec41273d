"""What the commands print and refuse: keys, names, drives, LaTeX and the Python API."""

import builtins
import itertools
import json
import keyword
import math
import re
import string
import subprocess

import numpy as np
import pytest
import sympy
from planar import grid_netlist
from symbolic.reading import assert_equal, expression, frequencies, result

import circuitq
from circuitq.constants import GHZ, PHI0, QE
from circuitq.mechanics.symbolic import quadratic
from circuitq.mechanics.symbolic.names import element_name

ODD = r"""* Odd $names_ & 100% \input{secret} ^~ <µΩ> Ångström 日本 "q" #1 [x] `ß
.subckt cell top
J1 top 0 EJ=5 EJ2=0.3 EC=1 period=2
Li top 0 100nH flux=sin(0.1 0.2 1GHz 1ns 1e8 30)
.ends
X1 dot cell
Li dot a+ 10nH
Lé a+ a- 12nH
Le a- 0 13nH
C a+ 0 5fF
Ci a- 0 5fF
Cα a- dot 5fF
Cinv_1_1 a+ dot 5fF
lambda dot n_1 3nH
cos n_1 0 4fF
I 0 n_1 pulse(0 1nA 1ns 1ns 1ns 2ns 10ns)
Vg g 0 pwl(0 0 1ns 1uV 2ns 0)
Cg g dot 1fF
K1 Li Lé 0.2
Lq n_1 0 energy={0.3*phi^2 + abs(phi)^3/sqrt(1+phi^2) - 1e-5*exp(-phi)}
Z1 n_1 0 {50meg + s*1n}
Y1 dot 0 {1n + s*1e-20}
R1 a- 0 1meg T=20mK
.charge 0.1 dot
"""


def compiled(text, folder):
    (folder / "out.tex").write_text(text)
    words = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "out.tex"]
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True, errors="replace", timeout=120)
    assert done.returncode == 0, done.stdout[-2000:]
    return done.stdout


@pytest.mark.parametrize("command", ["lagrangian", "hamiltonian"])
def test_the_keys_that_scripts_rely_on(cli, netlists, command):
    record = cli(command, netlists / "series_rlc.cir").yaml
    assert frequencies(record) == pytest.approx(
        [1e-9 / (2 * math.pi * math.sqrt(10e-9 * 100e-15))] * (command[0] == "h")
    )
    assert json.loads(cli(command, netlists / "series_rlc.cir", "--format", "json").stdout)[command] == record[command]
    record = cli(command, netlists / "two_capacitors.cir", "--formulation", "mixed").yaml
    assert frequencies(record) == pytest.approx([1e-9 / (2 * math.pi * math.sqrt(10e-9 * 100e-15))], rel=1e-9)


def test_every_example_is_read_by_sympy(netlists):
    for path in sorted(netlists.glob("*.cir")):
        found = circuitq.lagrangian(circuitq.load(path), formulation="mixed")
        assert expression(found.to_dict()).free_symbols == found.expression.free_symbols


def test_terms_stay_whole_and_in_the_order_of_the_netlist(cli, netlists):
    text = cli("lagrangian", netlists / "charge_interferometer.cir", "--format", "text").stdout
    assert (
        text.index("ES_QPS1*cos(") < text.index("L_QPS2*(Q1_dot - Q2_dot)**2/2") < text.index("(Q2 + qext1)**2/(2*C1)")
    )


def test_set_changes_values_and_not_the_expression(cli, netlists):
    before, after = (cli("lagrangian", netlists / "fluxonium.cir", "--set", f"flux={f}").yaml for f in (0, 0.25))
    assert before["lagrangian"] == after["lagrangian"]
    assert after["symbols"]["Phiext1"] == pytest.approx(PHI0 / 4, rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("element", "energy", "periodic"),
    [
        ("J1 1 0 EJ=3 EJ3=-1 period=1.5 EC=1", lambda x: -3 * math.cos(x / 1.5) + math.cos(2 * x), "3*Phi0/2"),
        ("L1 1 0 energy={-sqrt(2 + cos(phi/2))} period=2", lambda x: -math.sqrt(2 + math.cos(x / 2)), "2*Phi0"),
        ("L1 0 1 energy={phi^4 + phi^3} flux=0.1", lambda x: (x + 0.2 * math.pi) ** 4 - (x + 0.2 * math.pi) ** 3, None),
        ("QPS1 1 0 ES=3 ES2=1 period=2", lambda n: -3 * math.cos(math.pi * n) - math.cos(2 * math.pi * n), "4*qe"),
        ("C1 1 0 energy={n^4 + 2*n^2}", lambda n: n**4 + 2 * n**2, None),
    ],
)
def test_harmonics_periods_and_laws(element, energy, periodic):
    in_flux = element[0] in "JL"
    record = result("lagrangian", f"{element}\n{'C2 1 0 1fF' if in_flux else 'L2 1 0 1nH'}")
    (name,) = record["variables"]
    point = {name: 0.7 * (PHI0 / (2 * math.pi) if in_flux else 2 * QE), f"{name}_dot": 0}
    assert float(expression(record).subs(record["symbols"] | point)) / GHZ == pytest.approx(-energy(0.7), rel=1e-12)
    assert record["periodic"] == ([{name: periodic}] if periodic else [])


def test_periods_of_several_variables_together(netlists):
    assert result("lagrangian", (netlists / "zero_pi.cir").read_text())["periodic"] == [
        {"phi1": "Phi0", "phi2": "Phi0"}
    ]
    assert result("lagrangian", "J1 1 0 EJ=1 EC=1 period=2\nJ2 1 0 EJ=1 period=1.5")["periodic"] == [{"phi1": "6*Phi0"}]
    floating = (netlists / "floating_transmon.cir").read_text()
    assert result("hamiltonian", floating)["cyclic"] == [{"phi_a": 1, "phi_b": 1}]
    assert result("hamiltonian", floating, reduced=True)["variables"] == ["phi_J1", "q_J1"]


def test_a_gate_voltage(netlists):
    text, cosine = (netlists / "gated_box.cir").read_text(), "EJ_J1*cos(2*pi*phi1/Phi0)"
    assert_equal(result("lagrangian", text), f"C_J1*phi1_dot**2/2 + Cg*(phi1_dot - V1)**2/2 + {cosine}")
    assert_equal(result("hamiltonian", text), f"(q1 + Cg*V1)**2/(2*(C_J1 + Cg)) - Cg*V1**2/2 - {cosine}")


def test_time_appears_only_where_a_voltage_winds_up_a_ring():
    series = result("lagrangian", "V1 1 0 1uV\nL1 1 2 1nH\nC1 2 0 1fF")
    assert_equal(series, "C1*(V1 - phi_L1_dot)**2/2 - phi_L1**2/(2*L1)")
    assert_equal(series["definitions"]["phi_L1"], "V1*t - phi2")
    ring = result("lagrangian", "V1 1 0 1uV\nL1 1 2 1nH\nJ1 2 0 EJ=5")
    assert_equal(ring, "EJ_J1*cos(2*pi*phi2/Phi0) - (V1*t - phi2)**2/(2*L1)")


@pytest.mark.parametrize(
    ("waveform", "points"),
    [
        ("sin(0.1 0.2 1GHz)", {0: 0.1, 0.25: 0.3, 0.6: 0.1 + 0.2 * math.sin(1.2 * math.pi)}),
        ("sin(0.1 0.2 1GHz 1ns 1e9 30)", {0: 0.2, 0.5: 0.2, 2: 0.1 + 0.1 / math.e}),
        ("pulse(0.1 0.5 1ns 1ns 2ns 1ns 10ns)", {0: 0.1, 1.5: 0.3, 2.5: 0.5, 4.5: 0.2, 8: 0.1, 21.25: 0.2}),
        ("pulse(0.1 0.5)", {0: 0.5, 7: 0.5}),
        ("pwl(0 0.1 2ns 0.5 3ns -0.5)", {0: 0.1, 1: 0.3, 2.5: 0.0, 9: -0.5}),
        ("pwl(1ns 0.1 2ns 0.5)", {0: 0.1, 1.5: 0.3}),
    ],
)
def test_a_flux_that_changes_brings_its_derivative(waveform, points):
    record = result("lagrangian", f"C1 1 0 1fF flux={waveform}\nL1 1 0 1nH")
    assert_equal(record, "C1*(phi1_dot - Phiext_C1_rate)**2/2 - phi1**2/(2*L1)")
    flux, rate = (sympy.sympify(record["drives"][name]) / PHI0 for name in ("Phiext_C1", "Phiext_C1_rate"))
    for time, value in points.items():
        now, later = (float(flux.subs("t", (time + step) * 1e-9)) for step in (0, 1e-7))
        assert now == pytest.approx(value, abs=1e-12)
        assert float(rate.subs("t", time * 1e-9)) * 1e-9 == pytest.approx((later - now) / 1e-7, abs=1e-5)
    for name, course in (("Phiext_C1", flux), ("Phiext_C1_rate", rate)):
        assert record["symbols"][name] / PHI0 == pytest.approx(float(course.subs("t", 0)))


def test_environments_in_both_formulations():
    text = "L1 1 0 1nH\nY1 1 0 {1m + s*2p}\nR1 1 0 50 T=0"
    by_node, by_loop = (result("lagrangian", text, formulation=name) for name in ("node", "loop"))
    assert_equal(by_node["environments"][1]["dissipation"], "phi1_dot**2/(2*R1)")
    assert_equal(by_node["environments"][1]["noise_spectrum"], "hbar*Abs(omega)/R1")
    admittance = 1e-3 + 2e-3j
    assert complex(sympy.sympify(by_loop["environments"][0]["impedance"]).subs("s", 1e9j)) == pytest.approx(
        1 / admittance
    )
    for record, response in ((by_node, admittance), (by_loop, 1 / admittance)):
        spectrum = sympy.sympify(record["environments"][0]["noise_spectrum"])
        value = float(spectrum.subs(record["symbols"] | {"omega": 1e9, "T": 1e-6}))
        assert value / (record["symbols"]["hbar"] * 1e9) == pytest.approx(response.real)


def test_a_hamiltonian_says_what_became_of_each_resistor(cli, netlists):
    path = netlists / "lossy_fluxonium.cir"
    assert cli("hamiltonian", path).yaml["lossless_limit"] == {"R1": "short"}
    opened = cli("hamiltonian", path, "--gap", "r1").yaml
    assert_equal(opened, "q1**2/(2*C_J1) - EJ_J1*cos(2*pi*phi1/Phi0)")
    assert opened["periodic"] == [{"phi1": "Phi0"}]
    assert "both" in cli("hamiltonian", path, "--gap", "R1", "--short", "r1", status=2).stderr


def test_a_large_inverse_is_a_named_matrix(netlists, monkeypatch):
    text = (netlists / "fluxonium_coupler.cir").read_text()
    record = result("hamiltonian", text)
    matrix = record["matrices"]["Cinv"]
    assert matrix["basis"] == ["q1", "q2", "q3"]
    assert_equal(matrix["inverse_of"][2][2], "C_J3 + C_J4 + C13 + C23")
    capacitance = np.array(sympy.Matrix(sympy.sympify(matrix["inverse_of"])).subs(record["symbols"]), float)
    np.testing.assert_allclose(capacitance @ matrix["values"], np.eye(3), atol=1e-13)
    assert record["symbols"]["Cinv_1_3"] == matrix["values"][0][2]
    monkeypatch.setattr(quadratic, "MOST_ENTRIES", 8)
    with pytest.raises(circuitq.CircuitError, match=r"(?s)3 rows.*Print the Lagrangian"):
        result("hamiltonian", text)


def test_no_name_is_one_of_sympys():
    short = ["".join(word) for word in itertools.product("CLVIRclvir", ["", *string.ascii_letters, "1", "_"])]
    taken = [word for word in (*dir(sympy), *dir(builtins), *keyword.kwlist) if word[0].upper() in "CLVIRX"]
    names = [element_name(word) for word in short + taken]
    assert [found.name for found in sympy.sympify(f"[{', '.join(names)}]")] == names
    assert [element_name(word) for word in ("Cg", "C", "Lshunt", "X1.L2", "Li")] == [
        "Cg",
        "C",
        "Lshunt",
        "X1_L2",
        "L_i",
    ]


@pytest.mark.parametrize("analysis", ["lagrangian", "hamiltonian"])
def test_odd_names_stay_apart(analysis):
    record = getattr(circuitq, analysis)(circuitq.loads(ODD)).to_dict()
    used = {symbol.name for symbol in expression(record).free_symbols}
    assert {3e-9, 10e-9, 12e-9, 13e-9} <= {round(record["symbols"].get(name, 0), 15) for name in used}
    assert not any(name.endswith("_dot") for name in [*record["variables"], *record["symbols"]])


def test_a_sum_of_thousands_of_terms_can_be_parsed():
    text = circuitq.lagrangian(circuitq.loads(grid_netlist(48, 48, coordinates=False))).to_dict()["lagrangian"]
    ones = dict.fromkeys(re.findall(r"\b[CL]\d+", text), 1) | dict.fromkeys(re.findall(r"phi\w+", text), 0)
    assert eval(text, ones | {"phi100_dot": 3}) == 2 * 9 / 2  # Python's compiler is the limit in `sympify` too.


@pytest.mark.needs("pdflatex")
@pytest.mark.parametrize("command", ["lagrangian", "hamiltonian"])
def test_latex_compiles_with_odd_names(cli, tmp_path, command):
    text = cli(command, "-", "--format", "latex", stdin=ODD).stdout
    assert text.isascii() and r"\input" not in text
    assert "Overfull" not in compiled(text, tmp_path)


@pytest.mark.needs("pdflatex")
def test_latex_breaks_long_terms_and_long_expressions(tmp_path):
    chain = "".join(f"L{i} {i} {i + 1} 1nH flux=0.1\n" for i in range(1, 400)) + f"C{'x' * 300} 1 400 1fF\n"
    design = circuitq.loads(
        grid_netlist(12, 12, coordinates=False) + re.sub(r" (\d+) (\d+) ", r" n\1 n\2 ", chain).replace("L", "Lc")
    )
    assert "Overfull" not in compiled(circuitq.lagrangian(design, reduced=True).latex(), tmp_path)


def test_latex_is_the_same_mathematics(netlists):
    found = circuitq.hamiltonian(circuitq.load(netlists / "phase_slip_ring.cir"))._repr_latex_()
    assert r"-E_{\mathrm{S,QPS1}}\cos\left(\frac{\piQ_{1}}{e}\right)" in found.replace(" ", "")
    assert r"+\frac{(\Phi_{1}-\Phi_{1}^{\mathrm{ext}})^{2}}{2L_{1}}" in found.replace(" ", "")


def test_the_api_gives_sympy_objects(netlists):
    found = circuitq.lagrangian(circuitq.load(netlists / "current_steps.cir"))
    (charge,), (current,) = found.coordinates, found.velocities
    assert found.expression.diff(current) == sympy.Symbol("L1") * current and found.momenta == ()
    assert found.symbols[sympy.Symbol("L1")] == pytest.approx(1e-6)
    force = found.numeric().diff(charge).subs({charge: 0, "t": 0.125e-9})
    assert float(force) == pytest.approx(-155e-6)


@pytest.mark.parametrize(
    ("words", "netlist", "said"),
    [
        ("lagrangian --formulation loop", "C1 1 0 1fF\nJ1 1 0 EJ=5", [":3:", "J1", "mixed"]),
        ("lagrangian --formulation node", "QPS1 1 0 ES=5\nL1 1 0 1nH", [":2:", "QPS1", "loop"]),
        ("lagrangian --loop-branches L9", "C1 1 0 1fF\nL1 1 0 1nH", ["L9", "C1, L1"]),
        ("lagrangian", "V1 1 0 1uV\nV2 1 0 2uV\nC1 1 0 1fF", [":3:", "V1 and V2", "another element"]),
        ("hamiltonian", "C1 1 0 50fF\nL1 1 2 100nH\nJ1 2 0 EJ=20", [":4:", "J1", "capacitance", "EC="]),
        ("hamiltonian --formulation mixed --reduced", "C1 1 0 50fF\nL1 1 2 100nH\nJ1 2 0 EJ=20", [":4:", "J1", "EC="]),
        ("hamiltonian", "L1 1 0 100nH\nC1 1 0 5fF\nQPS1 1 0 ES=20", [":4:", "QPS1", "inductance", "EL="]),
        ("hamiltonian", "I1 0 1 1nA\nL1 1 2 1nH\nC1 1 2 1fF", [":2:", "I1", "no way back"]),
        ("hamiltonian --reduced", "V1 1 0 10uV\nL1 1 2 300nH\nQPS1 2 0 ES=5", [":2:", "V1", "--reduced"]),
    ],
)
def test_refusals(cli, words, netlist, said):
    command, *options = words.split()
    done = cli(command, "-", *options, stdin=f"* test\n{netlist}", status=2)
    assert all(word in done.stderr for word in said) and not done.stdout


def test_a_lagrangian_is_printed_without_a_hamiltonian(cli):
    done = cli("lagrangian", "-", "--reduced", stdin="* test\nC1 1 0 50fF\nL1 1 2 100nH\nJ1 2 0 EJ=20")
    assert done.yaml["variables"] == ["phi1", "phi2"] and "J1 has no capacitance" in done.stderr


@pytest.mark.parametrize("format", ["yaml", "text", "latex"])
@pytest.mark.parametrize("netlist", ["W1 1 0", "L1 1 0 1nH", "R1 1 0 50", "J1 1 1 EJ=1"])
def test_circuits_with_nothing_in_them(cli, format, netlist):
    assert cli("check", "-", stdin=f"* test\n{netlist}").yaml["mode_count"] == 0
    for command, name in itertools.product(("lagrangian", "hamiltonian"), ("node", "mixed")):
        assert cli(command, "-", "--format", format, "--formulation", name, "--reduced", stdin=f"* t\n{netlist}").stdout


def test_results_are_regression_tests(cli, netlists, tmp_path):
    for command, *options in (["check"], ["lagrangian", "--loop-branches", "L1"], ["hamiltonian", "--short", "R1"]):
        cli(command, netlists / "lossy_fluxonium.cir", *options, "-o", tmp_path / f"{command}.yaml")
    stored = tmp_path / "lagrangian.yaml"
    stored.write_text(stored.read_text().replace("phi2_dot**2/(2*R1)", "(phi2_dot*phi2_dot/R1)/2"))
    cli("regress", tmp_path)
    stored.write_text(stored.read_text().replace("L1*Q", "2*L1*Q"))
    cli("regress", tmp_path, status=1)
