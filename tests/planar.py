"""Seeded random planar netlists, as text.

The same seed gives the same circuit with and without coordinates. Nodes are `0`, `1`, `2`…, and the circuit is
connected. The loops are worked out here from the points alone, so tests can hold circuitq's faces against them.
"""

import itertools
import math
import random

LAWS = {
    "C": lambda pick: f"EC={pick(0.6, 3)}",
    "L": lambda pick: f"EL={pick(0.4, 2)}",
    "J": lambda pick: f"EJ={pick(1, 5)}",
    "QPS": lambda pick: f"ES={pick(0.5, 3)}",
    "R": lambda pick: f"{pick(1, 20)}k",
    "Z": lambda pick: f"{{{pick(1, 20)}k + s*{pick(1, 20)}n}}",
    "Y": lambda pick: f"{{{pick(10, 90)}u + s*{pick(1, 20)}f}}",
    "V": lambda pick: f"{pick(-20, 20)}uV",
    "I": lambda pick: f"{pick(-2, 2)}nA",
}
PARASITICS = {"J": lambda pick: f" EC={pick(0.8, 3)}", "QPS": lambda pick: f" EL={pick(0.4, 2)}"}


def _turn(a, b, c):
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def cross(a, b, c, d):
    """Whether the segments ab and cd cross at a point inside both."""
    return _turn(a, b, c) * _turn(a, b, d) < 0 and _turn(c, d, a) * _turn(c, d, b) < 0


def random_drawing(rng, nodes, loops, parallel=0.3):
    """Points, no three on a line, and straight edges between them that make `loops` loops and do not cross."""
    points = []
    while len(points) < nodes:
        new = (rng.randrange(4 * nodes), rng.randrange(4 * nodes))
        if new not in points and all(_turn(a, b, new) for a, b in itertools.combinations(points, 2)):
            points.append(new)
    pairs = list(itertools.combinations(range(nodes), 2))
    pairs.sort(key=lambda pair: math.dist(points[pair[0]], points[pair[1]]) * rng.uniform(1, 3))
    free = []
    for a, b in pairs:
        if not any(cross(points[a], points[b], points[c], points[d]) for c, d in free):
            free.append((a, b))
    part, edges, spare = list(range(nodes)), [], []
    for a, b in free:
        (spare if part[a] == part[b] else edges).append((a, b))
        part = [part[a] if label == part[b] else label for label in part]
    rng.shuffle(spare)
    for _ in range(loops):
        edges.append(spare.pop() if spare and rng.random() >= parallel else rng.choice(edges))
    rng.shuffle(edges)
    return points, [edge if rng.random() < 0.5 else edge[::-1] for edge in edges]


def inner_faces(points, edges):
    """Each inner face as (edge, +1 or −1) pairs, counter-clockwise; edges between the same nodes fan out."""

    def bearing(step):
        edge, way = step
        a, b = edges[edge][::way]
        first = next(other for other in edges if set(other) == {a, b})
        return math.atan2(points[b][1] - points[a][1], points[b][0] - points[a][0]), -edge if first[0] == a else edge

    steps = [(edge, way) for edge in range(len(edges)) for way in (1, -1)]
    leaving = {n: sorted((s for s in steps if edges[s[0]][:: s[1]][0] == n), key=bearing) for n in range(len(points))}
    faces = []
    while steps:
        face, step = [], steps[0]
        while step in steps:
            steps.remove(step)
            face.append(step)
            fan = leaving[edges[step[0]][:: step[1]][1]]
            step = fan[fan.index((step[0], -step[1])) - 1]
        faces.append(face)
    corner = min(range(len(points)), key=points.__getitem__)
    return [face for face in faces if leaving[corner][-1] not in face]


def random_netlist(
    seed,
    *,
    nodes=4,
    loops=3,
    kinds=("C", "L"),
    coordinates=True,
    parasitics=False,
    fluxes=0,
    loop_fluxes=0,
    charges=0,
    couplings=0,
    wires=0,
    ground=True,
):
    """A netlist with `nodes` − 1 + `loops` elements drawn from `kinds` (keys of LAWS; repeat one to favour it).

    `parasitics` gives every J its EC and every QPS its EL. `fluxes` counts `flux=` settings, and `loop_fluxes`
    `.flux` statements, which need coordinates. `wires` puts a wire in series with that many elements.
    There are fewer fluxes, charges or couplings than asked for if the circuit has no room for them.
    """
    rng = random.Random(seed)

    def pick(low, high):
        return round(rng.uniform(low, high), 3)

    def some(items, count):
        return rng.sample(items, min(count, len(items)))

    points, edges = random_drawing(rng, nodes, loops)
    labels = [str(node) if ground else f"n{node}" for node in range(nodes)]
    chosen = [rng.choice(kinds) for _ in edges]
    names = [f"{kind}{number}" for number, kind in enumerate(chosen, 1)]
    laws = [LAWS[k](pick) + (PARASITICS[k](pick) if parasitics and k in PARASITICS else "") for k in chosen]
    for edge in some(range(len(edges)), fluxes):
        laws[edge] += f" flux={pick(-0.5, 0.5)}"
    places = dict(zip(labels, points, strict=True))
    lines = []
    lone = [edge for edge, pair in enumerate(edges) if edges.count(pair) + edges.count(pair[::-1]) == 1]
    wired = some(lone, wires)
    for edge, (a, b) in enumerate(edges):
        head = f"w{edge + 1}" if edge in wired else labels[b]
        lines.append(f"{names[edge]} {labels[a]} {head} {laws[edge]}")
        if edge in wired:
            places[head] = tuple((p + 3 * q) / 4 for p, q in zip(points[a], points[b], strict=True))
            lines.append(f"W{edge + 1} {head} {labels[b]}")
    pairs = [(a, b) for a, b in itertools.combinations(range(len(edges)), 2) if chosen[a] == chosen[b] in ("C", "L")]
    for number, (a, b) in enumerate(some(pairs, couplings), 1):
        lines.append(
            f"K{number} {names[a]} {names[b]} {pick(0.1, 0.6 / max(2, couplings) + 0.1) * rng.choice((1, -1))}"
        )
    lines += [f".charge {pick(-0.5, 0.5)} {label}" for label in some(labels[1:], charges)]
    for face in some(inner_faces(points, edges), loop_fluxes):
        around = [names[edge] for edge, way in face if (edge, -way) not in face]
        lines.append(f".flux {pick(-0.5, 0.5)} {' '.join(around)}")
    if coordinates:
        lines = [f".node {label} ({x},{y})" for label, (x, y) in places.items()] + lines
    return "\n".join([f"* Random planar circuit {seed}", *lines, ""])


def quantum_netlist(seed, *, nodes=3, loops=2, kinds=("C", "L", "J", "QPS"), fluxes=2, charges=2, **options):
    """A lossless netlist in which every J has its capacitance and every QPS its inductance."""
    return random_netlist(
        seed, nodes=nodes, loops=loops, kinds=kinds, parasitics=True, fluxes=fluxes, charges=charges, **options
    )


def grid_netlist(columns, rows, *, coordinates=True):
    """A square grid with capacitors along its rows and inductors along its columns."""
    lines = [f"* A grid of {columns} by {rows} nodes"]
    for y, x in itertools.product(range(rows), range(columns)):
        node = y * columns + x
        lines += [f".node {node} ({x},{y})"] * coordinates
        lines += [f"C{node + 1} {node} {node + 1} {10 + node % 7}fF"] * (x + 1 < columns)
        lines += [f"L{node + 1} {node} {node + columns} {5 + node % 5}nH"] * (y + 1 < rows)
    return "\n".join([*lines, ""])
