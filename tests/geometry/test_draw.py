"""Schematics: what is on the page, that nothing overlaps, and the files."""

import itertools
import warnings
from pathlib import Path
from xml.etree import ElementTree

import networkx
import pytest
from planar import cross, quantum_netlist

import circuitq
from circuitq.circuit.loops import planar_loops
from circuitq.results.schematic.plan import plan_page

EXAMPLES = sorted(Path(__file__).parents[2].glob("netlists/*.cir"))


def page_of(design, **options):
    return plan_page(design.circuit, design.lower()[0], **options)


def lines_of(page, inks=("plain", "grey")):
    return [
        line for route, _, ink in page.wires if ink in inks for line in itertools.pairwise(route) if len(set(line)) > 1
    ]


def lies_on(point, line):
    (x0, y0), (x1, y1) = line
    within = all(min(a, b) - 1e-6 <= at <= max(a, b) + 1e-6 for at, a, b in zip(point, *line, strict=True))
    return within and abs((x1 - x0) * (point[1] - y0) - (y1 - y0) * (point[0] - x0)) < 1e-5


def traced_nodes(page, inks=("plain", "grey")):
    """The nodes as a reader finds them, by following lines from symbol to symbol. All ground signs are one."""
    lines = lines_of(page, inks)
    graph = networkx.Graph()
    for line in lines:
        graph.add_edges_from((line[0], point) for other in lines for point in other if lies_on(point, line))
    graph.add_edges_from(("ground", mark.at) for mark in page.marks if mark.kind == "ground" and mark.ink in inks)
    pins = [
        (s.element.name, end, point)
        for s in page.symbols
        if s.ink in inks
        for end, point in enumerate((s.start, s.end))
    ]
    return {frozenset(pin[:2] for pin in pins if pin[2] in part) for part in networkx.connected_components(graph)}


def written_nodes(circuit):
    graph = networkx.Graph()
    for element in circuit.elements:
        pins = (
            [element.nodes]
            if element.kind.value == "W"
            else zip(element.nodes, ((element.name, 0), (element.name, 1)), strict=True)
        )
        graph.add_edges_from(pins)
    return {frozenset(pin for pin in part if isinstance(pin, tuple)) for part in networkx.connected_components(graph)}


def assert_tidy(page):
    lines = lines_of(page, ("plain", "grey", "dual")) + [(symbol.start, symbol.end) for symbol in page.symbols]
    for one, other in itertools.combinations(page.texts, 2):
        assert any(abs(one.centre[i] - other.centre[i]) >= one.reach[i] + other.reach[i] - 1e-9 for i in (0, 1))
    for text in page.texts:
        (x, y), (dx, dy) = text.centre, text.reach
        diagonals = (((x - dx, y - dy), (x + dx, y + dy)), ((x - dx, y + dy), (x + dx, y - dy)))
        assert not any(cross(*diagonal, *line) for diagonal in diagonals for line in lines), text


def crossings(page):
    def shrunk(line):
        return [tuple(0.999 * p + 0.001 * q for p, q in zip(*pair, strict=True)) for pair in (line, line[::-1])]

    pairs = itertools.combinations(lines_of(page), 2)
    return sum(
        cross(*shrunk(a), *shrunk(b)) and not any(lies_on(p, a) for p in b) and not any(lies_on(p, b) for p in a)
        for a, b in pairs
    )


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_every_example_reads_as_its_netlist(path):
    design = circuitq.load(path)
    page = page_of(design)
    assert traced_nodes(page) == written_nodes(design.circuit)
    assert (crossings(page) > 0) == (path.stem == "nonplanar")
    assert_tidy(page)


@pytest.mark.parametrize("seed", range(10))
def test_the_overlay_is_the_dual(seed):
    design = circuitq.loads(quantum_netlist(seed, nodes=4, loops=seed % 4, coordinates=False))
    page = page_of(design, dual=True)
    assert traced_nodes(page) == written_nodes(design.circuit)
    assert traced_nodes(page, ("dual",)) == written_nodes(circuitq.dual(design).circuit)
    assert_tidy(page)


@pytest.mark.parametrize("seed", range(10))
def test_each_loop_charge_is_circled_counter_clockwise_by_its_branches(seed):
    design = circuitq.loads(quantum_netlist(seed, nodes=4, loops=3, wires=1, coordinates=seed % 2 == 0))
    network, _ = design.lower()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*laid out anew")
        page = page_of(design, loops=True)
    symbols = {symbol.element.name: symbol for symbol in page.symbols}
    centres = {text.lines[0]: text.centre for text in page.texts if text.ink == "loop"}
    loops = planar_loops(design.circuit, network)
    assert len(centres) == len(loops) and not crossings(page)
    lines = networkx.Graph()
    wires = lines_of(page)
    lines.add_edges_from(
        (line[0], point) for line in wires for other in wires for point in other if lies_on(point, line)
    )
    on_loops = {network.branches[b].name for loop in loops for b, _ in loop.branches}
    lines.add_edges_from((symbol.start, symbol.end) for name, symbol in symbols.items() if name not in on_loops)
    for number, loop in enumerate(loops, 1):
        named = [(network.branches[b].name, way) for b, way in loop.branches]
        steps = [(symbols[name].start, symbols[name].end)[::way] for name, way in named if name in symbols]
        pairs = itertools.pairwise([*steps, steps[0]])
        around = [point for one, other in pairs for point in networkx.shortest_path(lines, one[1], other[0])]
        windings = {name: winding(around, centre) for name, centre in centres.items()}
        assert windings == {name: name == f"Q{number}" for name in centres}


def winding(points, centre):
    x, y = centre[0], centre[1] + 1e-4
    return sum(
        (1 if y1 > y0 else -1) * (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
        for (x0, y0), (x1, y1) in itertools.pairwise([*points, points[0]])
        if (y0 > y) != (y1 > y)
    )


def test_every_label_at_once_finds_room(netlists):
    page = page_of(circuitq.load(netlists / "flux_qubit.cir"), known={}, loops=True, dual=True, nodes=True)
    assert {"Q4", "J3.C", "QPS3.L", "2"} <= {text.lines[0] for text in page.texts}
    assert_tidy(page)


def test_the_netlists_own_places_are_kept(netlists):
    symbols = {
        symbol.element.name: symbol.centre for symbol in page_of(circuitq.load(netlists / "fluxonium.cir")).symbols
    }
    assert symbols["C1"][0] == -symbols["L1"][0] < 0 == symbols["J1"][0]


def test_a_crossing_drawing_of_a_planar_circuit_is_laid_out_anew(root):
    design = circuitq.loads((root / "tests/data/refused/crossing.cir").read_text().replace(".flux", "*"))
    with pytest.warns(circuitq.CircuitWarning, match="L1 and L2 cross.*laid out anew"):
        assert not crossings(page_of(design))


@pytest.mark.parametrize("size", [6, 8])
def test_nodes_that_are_all_joined(size):
    lines = [f"C{a}{b} {a} {b} 1fF" for a, b in itertools.combinations(range(size), 2)]
    design = circuitq.loads("\n".join(["* complete", *lines, "L1 3 3 1nH", "L2 0 0 1nH"]))
    page = page_of(design)
    assert traced_nodes(page) == written_nodes(design.circuit)
    assert_tidy(page)


def test_the_mixed_subgraph_is_grey(cli, netlists):
    def grey_lines(*options):
        return cli("draw", netlists / "fluxonium.cir", *options).stdout.count("stroke: #a0a0a0")

    assert 0 == grey_lines() < grey_lines("--mixed") < grey_lines("--loop-branches", "L1,C1")


def test_names_stay_plain_text(cli):
    names = ["C$a$", "L<b>&_1", "Rµ^2\\alpha", "C电容"]
    text = "* <title>\n" + "\n".join(f"{name} 1 0 {'50' if name[0] == 'R' else '1p'}" for name in names)
    picture = ElementTree.fromstring(cli("draw", "-", stdin=text).stdout)
    assert sorted(node.text for node in picture.iter("{http://www.w3.org/2000/svg}text")) == sorted(names)


@pytest.mark.parametrize(("ending", "start"), [("svg", b"<?xml"), ("pdf", b"%PDF"), ("png", b"\x89PNG")])
def test_the_same_input_gives_the_same_bytes(cli, netlists, tmp_path, ending, start):
    one, other = tmp_path / f"one.{ending}", tmp_path / f"other.{ending}"
    cli("draw", netlists / "shunted_junction.cir", "--dual", "--values", "--nodes", "-o", one)
    circuitq.draw(circuitq.load(netlists / "shunted_junction.cir"), dual=True, values=True, nodes=True).save(other)
    assert one.read_bytes() == other.read_bytes() and one.read_bytes().startswith(start)


def test_jupyter_gets_svg(netlists):
    assert ">J1</text>" in circuitq.draw(circuitq.load(netlists / "fluxonium.cir"))._repr_svg_()


def test_a_circuit_that_is_not_planar_has_no_loops_to_draw(cli, netlists):
    assert "without --loops" in cli("draw", netlists / "nonplanar.cir", "--loops", status=2).stderr
