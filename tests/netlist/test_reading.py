"""Files as people save them, the first line, subcircuits, includes, errors and limits."""

import pytest

from circuitq.circuit.build import parse_circuit, read_circuit
from circuitq.circuit.lower import lower
from circuitq.circuit.writer import write_netlist
from circuitq.errors import CircuitError, CircuitWarning
from circuitq.netlist import limits

CLEAN = """* Résonateur
.param flux=-0.25
J1 île 0 EJ=9GHz C=5fF
L1 île a 2µH flux={flux}
R1 a 0 50
"""
BODY = "J9 1 0 EJ=5 EC=1\nC9 1 a 5fF\nL9 a top 5nH\n"


def errors(text, **options):
    with pytest.raises(CircuitError) as caught:
        parse_circuit(text, **options)
    return caught.value.problems


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    (tmp_path / "a.cir").write_bytes(CLEAN.replace("\n", newline).encode(encoding))
    assert read_circuit(tmp_path / "a.cir") == parse_circuit(CLEAN)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.upper(),
        CLEAN.lower(),
        CLEAN.replace(" ", "\t"),
        CLEAN.replace(" ", "\xa0").replace("-", "−").replace("fl", "ﬂ"),
        CLEAN.replace("=", " = ").replace("5fF", "5 fF").replace("µH", "\u202fμH"),
        CLEAN.replace("île", "i\u0302le", 1),
        CLEAN.replace("\n", " ; a remark\n"),
        CLEAN.replace("\n", " // a remark\n# more\n\n  "),
        CLEAN.replace("\n", " $ a remark\n").replace(" C=", "\n* between\n  + C="),
        CLEAN.replace(" C=", ",C=").replace(" flux={", ", flux={"),
        CLEAN.replace("a 0", "A GND") + ".END\n\x1a",
    ],
)
def test_typing_habits_change_nothing(text):
    network, values = lower(parse_circuit(text))
    assert values == lower(parse_circuit(CLEAN))[1]
    assert [(branch.tail, branch.head) for branch in network.branches] == [(0, 1), (0, 1), (0, 2), (2, 1)]


def test_names_keep_their_first_spelling():
    circuit = parse_circuit(".param Ej=5\nJx Top Gnd EJ={EJ} EC=1\nLx TOP 0 1n\n.flux 0.1 JX lx\n.charge 0.1 top")
    assert {element.nodes for element in circuit.elements} == {("Top", "Gnd")}
    assert (circuit.ground, circuit.fluxes[0].elements, circuit.charges[0].node) == ("Gnd", ("Jx", "Lx"), "Top")
    assert circuit.elements[0].settings["EJ"].names == {"Ej"}


@pytest.mark.parametrize(
    "title",
    [
        "Cooper pair box",
        "LC oscillator 5 GHz",
        "JJ array with 3 cells",
        "Weakly coupled transmons",
        "Resonator with Q 1000",
        "Coupled transmons at 5 GHz",
        "Circuit with a 5 GHz mode",
        "Junction with EJ=9 GHz",
        "Q1 readout resonator",
        "Flux qubit",
        "Fluxonium",
        "Fluxonium (EJ=9, EC=2.5); see the notes",
        "Figure 2",
        "Chain of 5 junctions",
        "0-pi qubit",
        "3 junction flux qubit",
        "Xmon qubit",
        "RLC circuit",
        "transmon_v2",
        "Version 2 of the coupler",
        "Charge qubit with a gate",
    ],
)
def test_a_bare_title(title):
    circuit = parse_circuit(f"{title}\n{BODY}")
    assert (circuit.title, len(circuit.elements)) == (title, 3)


@pytest.mark.parametrize(
    "line",
    [
        "C1 1 0",
        "C1 1 0 5nH",
        "C1 1 5fF",
        "C1 5fF",
        "C1",
        "C1 1 0 five",
        "C1 1 0 5fF shunt capacitor",
        "C1 x y",
        "Cshunt top 0",
        "Cshunt top 5fF",
        "Cshunt tpo 0 5fX",
        "Cg top EC=1",
        "J1 1 0 EJJ=9",
        "J1 1 0 EJ 9",
        "JJ a 0 EJ=9,5",
        "D1 1 0 5fF",
        "1 0 5fF",
        "K1 L9 L8 0.2",
        "X1 1 0 cell",
        "W1 1",
        "param EJ=9",
        ".parm EJ=9",
    ],
)
def test_a_mistyped_first_line_is_an_error(line):
    assert errors(f"{line}\n{BODY}")[0].place.line == 1


@pytest.mark.parametrize("line", ["C1 1 0 5fF", "Cshunt top 0 5 fF", "Jq x y EJ=5 EC=1", "Wire top 0", "Vgate g 0 1u"])
def test_a_first_line_may_be_an_element(line):
    circuit = parse_circuit(f"{line}\n{BODY}")
    assert (circuit.title, len(circuit.elements)) == ("", 4)


def test_a_doubtful_title_is_never_taken_silently():
    with pytest.warns(CircuitWarning, match="taken as the title"):
        assert len(parse_circuit(f"Junction left right EJ=5\n{BODY}").elements) == 3


def test_all_errors_come_at_once_with_a_caret_and_a_guess():
    text = """* Six slips
.param flux=0.5
.parma a=1
J1 1 0 EJ=9 CE=2.5
L1 1 0 300nF
C1 1 0
+ {2*flx}
C2 1 0 {2*(1+}
.flux {flux} J1 L2
K1 C2 C1 {a}
"""
    problems = errors(text, name="f.cir")
    assert [(p.place.line, p.place.column) for p in problems] == [(3, 1), (4, 13), (5, 8), (7, 3), (8, 14), (9, 17)]
    guesses = [problem.remedy.split("?")[0].removeprefix("Did you mean ") for problem in problems]
    assert (guesses[0], guesses[1], guesses[3], guesses[5]) == (".param", "EC", "flux", "L1")
    assert "f.cir:5:8: error: L1: " in problems[2].render()
    assert "    L1 1 0 300nF\n           ^" in problems[2].render()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no elements"),
        ("+ 5", "continues nothing"),
        ("C1 1 0 5f\nc1 1 0 5f", "already used"),
        ("C1 1 0 5f EC=1", "both C and EC"),
        ("C1 1 0 5f period=2", "no period"),
        ("J1 1 0 EC=1", "value is missing"),
        ("J1 1 0 9GHz", "EJ=9GHz"),
        ("C1 1 0 {5f", "never closed"),
        ("V1 1 0 sinn(0 1 2G)", "Did you mean sin"),
        ("V1 1 0 sin(0 1)", "cannot have 2 arguments"),
        ("C1 1 0 5f\n.charge 0.5 2", "touches node 2"),
        ("C1 1 0 5f\n.flux 0.5", "Write .flux"),
        ("C1 1 0 5f\n.node 1 (0,0)", "but not 0"),
        ("C1 1 0 5f\n.node 1 (0,5, 1)", "decimal comma"),
        (".param a={b} b={a}\nC1 1 0 {a}", "a → b → a"),
        (".param pi=4\nC1 1 0 5f", "built-in"),
        ("C1 1 0 5f\nL1 1 0 5n\nK1 C1 L1 0.1", "cannot be coupled"),
        (".subckt a x\nC1 x 0 5f", "never closed"),
        (".subckt a x\nX1 x a\n.ends\nX1 1 a", "contains itself"),
        (".subckt a x\nC1 x 0 5f\n.ends\nX1 1 2 a", "has 1 nodes"),
        (".subckt a x C=1f\nC1 x 0 {C}\n.ends\nX1 1 a CC=1", "Did you mean C"),
        (".subckt a x\nC1 x 0 5f\n.ends\nX1 a 1", "comes after the nodes"),
        (".model jx jj(icrit=1m)\nB1 1 0 jx", "circuitq import"),
        ("branches:\n- [JJ, 0, 1, 10, 20]", "circuitq import"),
    ],
)
def test_refusals(text, words):
    assert any(words in problem.render() and problem.place for problem in errors(f"*\n{text}"))


def test_the_later_of_two_definitions_wins_with_a_warning():
    with pytest.warns(CircuitWarning, match="already defined"):
        assert lower(parse_circuit(".param a=1\nR1 1 0 {a}\n.param A=2"))[1].laws[0].response == 2


def test_a_source_s_ac_value_is_skipped_with_a_note():
    with pytest.warns(CircuitWarning, match="note: the ac value"):
        assert lower(parse_circuit("V1 1 0 dc 2u ac 1 90"))[1].laws[0].arguments == (2e-6,)


def test_other_simulators_lines_are_skipped_with_a_note():
    extra = ".tran 1p 1n\n.options reltol=1e-4\n.print tran v(1)\n.control\nrun\nplot v(1)\n.endc\n"
    with pytest.warns(CircuitWarning, match="note: .* is skipped") as notes:
        assert parse_circuit(CLEAN + extra) == parse_circuit(CLEAN)
    assert len(notes) == 4


NESTED = """* Nested
.param scale=2 EJ=7
.subckt cell a b params: EJ={EJ} L=1n
.param twice={2*EJ}
J1 a inner EJ={scale*twice}
L1 inner b {L}
L2 b gnd {L}
K1 L1 L2 0.1
.charge 0.1 inner
.ends cell
.subckt pair top
X1 top mid cell EJ=3
X2 mid 0 cell
.ends
XA 1 pair
"""


def test_subcircuits_nest_and_take_parameters():
    circuit = parse_circuit(NESTED)
    junctions = [element for element in circuit.elements if element.name.endswith("J1")]
    assert [(j.name, j.nodes) for j in junctions] == [
        ("XA.X1.J1", ("1", "XA.X1.inner")),
        ("XA.X2.J1", ("XA.mid", "XA.X2.inner")),
    ]
    assert circuit.couplings[1].elements == ("XA.X2.L1", "XA.X2.L2")

    def energies(overrides):
        return [law.harmonics[0][1] for law in lower(circuit, overrides)[1].laws[::3]]

    assert energies({}) == [12, 28]
    assert energies({"EJ": 1, "xa.x1.ej": 5}) == [20, 4]
    assert parse_circuit(write_netlist(circuit)) == circuit


def test_a_subcircuit_s_drawing_moves_to_its_instance():
    cell = (
        "*\n.subckt cell a\n.node a (9,9)\n.node m (0,1)\nC1 a m 1f\nL1 m 0 1n via=(1,1)\n.ends\nX1 1 cell at=(5,0)\n"
    )
    drawn = parse_circuit(cell + ".node 0 (0,0)\n.node 1 (0,2)")
    assert drawn.positions == {"X1.m": (5, 1), "0": (0, 0), "1": (0, 2)}
    assert drawn.elements[1].via == ((6, 1),)
    undrawn = parse_circuit(cell)
    assert not undrawn.positions and not undrawn.elements[1].via


def test_includes_are_relative_to_the_file_that_names_them(tmp_path):
    (tmp_path / "my lib").mkdir()
    (tmp_path / "my lib/a.inc").write_text("C1 1 0 {C}\n.inc b.inc\n.end\n")
    (tmp_path / "my lib/b.inc").write_text(".param C=5f\n", encoding="utf-16")
    (tmp_path / "top.cir").write_text('Title\n.include "my lib\\a.inc"\nL1 1 0 1n\n')
    circuit = read_circuit(tmp_path / "top.cir")
    assert [law.value for law in lower(circuit)[1].laws] == [5e-15, 1e-9]
    assert [name.removeprefix(f"{tmp_path}/") for name in circuit.files] == ["top.cir", "my lib/a.inc", "my lib/b.inc"]


@pytest.mark.parametrize(
    ("name", "words"), [("a.inc", "includes itself"), ("aa.inc", "Did you mean a.inc"), (".", "not an ordinary file")]
)
def test_bad_includes(tmp_path, name, words):
    (tmp_path / "a.inc").write_text(".include ./a.inc\n")
    (problem,) = errors(f".include {name}\nC1 1 0 {{C}}", folder=tmp_path)
    assert words in problem.render()


def cells(levels, copies):
    lines = ["*", ".subckt s0 a", "C1 a 0 1f", ".ends"]
    for level in range(1, levels):
        lines += [f".subckt s{level} a", *(f"X{copy} a s{level - 1}" for copy in range(copies)), ".ends"]
    return "\n".join([*lines, f"X1 1 s{levels - 1}"])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (cells(30, 10), "expands to more than"),
        (cells(2000, 1), "nest deeper"),
        ("*\n" + ".subckt a\n" * 2000, "nest deeper"),
        ("C1 1 0 {" + "-" * 5000 + "1f}", "operations deep"),
        ("C1 1 0 {" + "1f+" * 5000 + "1f}", "longer than"),
        ("C1 1 0 " + "5 " * 600_000, "longer than"),
        ("*\n" + "oops\n" * 1000, "stopped after 50"),
        ("*" * (limits.FILE_BYTES + 1), "larger than"),
    ],
    ids=range(8),
)
def test_limits(text, words):
    assert words in errors(text)[-1].cause


def test_includes_that_multiply_are_stopped(tmp_path):
    for level in range(30):
        (tmp_path / f"{level}.inc").write_text(f".include {level + 1}.inc\n" * 2)
    (tmp_path / "30.inc").write_text("")
    assert "limit of 1000 includes" in errors(".include 0.inc", folder=tmp_path)[0].cause


def test_a_long_chain_of_parameters_needs_no_recursion():
    chain = "\n".join(f".param p{index}={{p{index + 1}}}" for index in range(1500))
    assert lower(parse_circuit(f"{chain}\n.param p1500=7\nR1 1 0 {{p0}}"))[1].laws[0].response == 7


def test_a_binary_file_is_named_as_one(tmp_path):
    (tmp_path / "a.cir").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)))
    with pytest.raises(CircuitError, match="not a text file"):
        read_circuit(tmp_path / "a.cir")
