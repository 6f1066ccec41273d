"""Expands subcircuits and gives every node, element and parameter its one name."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from circuitq.circuit.elements import ELEMENTS, FUNCTION_KEYS
from circuitq.circuit.model import Coupling, Element, LoopFlux, NodeCharge, Point, Signal
from circuitq.circuit.parts import Instance, Part, Position, parse_part
from circuitq.errors import CircuitError, Place, refusal, warn
from circuitq.netlist import limits
from circuitq.netlist.arithmetic import CONSTANT_SPELLINGS, CONSTANTS
from circuitq.netlist.expressions import NAME, Expression
from circuitq.netlist.problems import Problems, did_you_mean
from circuitq.netlist.source import Block, Source

GROUND = ("0", "gnd")
_VARIABLES = {"φ": "phi", "ϕ": "phi"}


@dataclass
class Flat:
    """The parts under their full names. `inner` positions come from subcircuits; `nodes` is keyed in lower case."""

    elements: list[Element] = field(default_factory=list)
    couplings: list[Coupling] = field(default_factory=list)
    fluxes: list[LoopFlux] = field(default_factory=list)
    charges: list[NodeCharge] = field(default_factory=list)
    positions: list[Position] = field(default_factory=list)
    inner: list[Position] = field(default_factory=list)
    parameters: dict[str, Expression] = field(default_factory=dict)
    nodes: dict[str, str] = field(default_factory=dict)


@dataclass
class _Body:
    """A block, understood once however often it is used. `parameters` is keyed in lower case."""

    parts: list[Part]
    parameters: dict[str, tuple[str, Expression]]
    subcircuits: dict[str, Block]


@dataclass
class _Scope:
    """One use of a block. `ports` and `parameters` map local names, in lower case, to full ones."""

    prefix: str = ""
    parent: _Scope | None = None
    origin: Point = (0.0, 0.0)
    ports: dict[str, str] = field(default_factory=dict)
    parameters: dict[str, str] = field(default_factory=dict)

    def parameter(self, name: str) -> str | None:
        return self.parameters.get(name.lower()) or (self.parent.parameter(name) if self.parent else None)

    def visible(self) -> list[str]:
        own = [name.removeprefix(self.prefix) for name in self.parameters.values()]
        return own + (self.parent.visible() if self.parent else list(CONSTANTS))

    def moved(self, point: Point) -> Point:
        return point[0] + self.origin[0], point[1] + self.origin[1]


def expand(source: Source, problems: Problems) -> Flat:
    """The parts of the whole netlist. A part with an error is left out, and the error noted."""
    expander = _Expander(source, problems)
    expander.count(source.top, ())
    expander.use(source.top, _Scope(), {})
    return expander.flat


class _Expander:
    def __init__(self, source: Source, problems: Problems) -> None:
        self.unread, self.problems = source.unread, problems
        self.flat = Flat()
        self.bodies: dict[Block, _Body] = {}
        self.sizes: dict[Block, tuple[int, int]] = {}
        self.taken: dict[str, Place] = {}

    def body(self, block: Block) -> _Body:
        if block not in self.bodies:
            body = self.bodies[block] = _Body([], {}, block.visible())
            for statement in ([block.header] if block.header else []) + block.statements:
                if statement.kind not in ("param", "subckt"):
                    try:
                        body.parts.append(parse_part(statement))
                    except CircuitError as error:
                        self.problems.absorb(error)
                        self.unread.update(word.text.lower() for word in statement.names)
                    continue
                for key, (value,) in statement.settings:
                    try:
                        self._define(body, key.text, statement.expression(value), statement.place(key))
                    except CircuitError as error:
                        self.problems.absorb(error, subject=key.text)
                        self.unread.add(key.text.lower())
        return self.bodies[block]

    def _define(self, body: _Body, name: str, value: Expression, place: Place) -> None:
        constant = CONSTANT_SPELLINGS.get(name.lower())
        if constant in ("pi", "RQ"):
            # The dual circuit is written with these two, so they keep their meaning.
            if value.literal is None or abs(value.literal.value / CONSTANTS[constant].value - 1) > 1e-2:
                raise refusal(f"{constant} is a built-in constant", "Give the parameter another name.", place)
            warn(f"{constant} is built in, and its exact value is used", "", place, label="note")
            return
        if name.lower() in body.parameters:
            name, first = body.parameters[name.lower()]
            warn(f"{name} is already defined, at {first.place}", "This later value is used everywhere.", place)
        body.parameters[name.lower()] = name, value

    def count(self, block: Block, chain: tuple[Block, ...]) -> tuple[int, int]:
        """The size and depth after expansion, found without expanding. Refuses a cycle and what is past a limit."""
        if block not in self.sizes:
            body = self.body(block)
            size, depth = len(body.parts) + len(body.parameters), 0
            for part in body.parts:
                if not isinstance(part, Instance) or not (inner := body.subcircuits.get(part.subcircuit.lower())):
                    continue
                if inner is block or inner in chain:
                    raise refusal(f"subcircuit {part.subcircuit} contains itself", "Break the cycle.", part.place)
                added, below = self.count(inner, (*chain, block)) if len(chain) < limits.NESTING else (0, len(chain))
                size, depth = size + added + len(part.nodes), max(depth, below + 1)
                if depth > limits.NESTING:
                    cause = f"subcircuits nest deeper than the limit of {limits.NESTING}"
                    raise refusal(cause, "Use fewer levels.", part.place)
                if size > limits.STATEMENTS:
                    cause = f"the circuit expands to more than the limit of {limits.STATEMENTS} elements and statements"
                    raise refusal(cause, "Use fewer instances.", part.place)
            self.sizes[block] = size, depth
        return self.sizes[block]

    def use(self, block: Block, scope: _Scope, arguments: dict[str, Expression]) -> None:
        body = self.body(block)
        scope.parameters = {key: scope.prefix + name for key, (name, _) in body.parameters.items()}
        for key, (name, default) in body.parameters.items():
            full = scope.parameters[key]
            try:
                if not NAME.fullmatch(full):
                    remedy = "Name an instance with letters, digits and _ alone."
                    raise refusal(f"{full} cannot be the name of a parameter", remedy, default.place)
                self._claim("=" + full, default.place)
                # A default such as EJ={EJ} means the EJ outside.
                outer = scope.parent if key in map(str.lower, default.words) else None
                own = _Scope("", outer, parameters={**scope.parameters, key: ""}) if outer else scope
                self.flat.parameters[full] = arguments.get(key) or self._value(default, own)
            except CircuitError as error:
                self.problems.absorb(error, subject=name)
                self.unread.add(full.lower())
        for part in body.parts:
            try:
                self._add(part, scope, body)
            except CircuitError as error:
                self.problems.absorb(error, part.place, getattr(part, "name", ""))
                self.unread.update(name.lower() for name in (getattr(part, "name", ""), *getattr(part, "nodes", ())))

    def _add(self, part: Part, scope: _Scope, body: _Body) -> None:
        flat, prefix = self.flat, scope.prefix
        if isinstance(part, Element):
            self._claim(prefix + part.name, part.place)
            variable = ELEMENTS[part.kind].variable
            nodes = self._node(part.nodes[0], scope), self._node(part.nodes[1], scope)
            settings = {
                key: self._value(value, scope, variable if key in FUNCTION_KEYS else "")
                for key, value in part.settings.items()
            }
            signal = part.signal and self._signal(part.signal, scope)
            flux = part.flux and self._signal(part.flux, scope)
            via = tuple(map(scope.moved, part.via))
            flat.elements.append(Element(prefix + part.name, part.kind, nodes, part.place, settings, signal, flux, via))
        elif isinstance(part, Coupling):
            self._claim(prefix + part.name, part.place)
            elements = prefix + part.elements[0], prefix + part.elements[1]
            value = self._value(part.value, scope)
            flat.couplings.append(replace(part, name=prefix + part.name, elements=elements, value=value))
        elif isinstance(part, LoopFlux):
            names = tuple(prefix + name for name in part.elements)
            flat.fluxes.append(LoopFlux(self._signal(part.signal, scope), names, part.place))
        elif isinstance(part, NodeCharge):
            flat.charges.append(NodeCharge(self._signal(part.signal, scope), self._node(part.node, scope), part.place))
        elif isinstance(part, Instance):
            self._instance(part, scope, body)
        elif not prefix:
            flat.positions.append(replace(part, node=self._node(part.node, scope)))
        elif part.node.lower() not in scope.ports and part.node.lower() not in GROUND:
            flat.inner.append(Position(self._node(part.node, scope), scope.moved(part.point), part.place))

    def _instance(self, part: Instance, scope: _Scope, body: _Body) -> None:
        self._claim(scope.prefix + part.name, part.place)
        block = body.subcircuits.get(part.subcircuit.lower())
        if block is None or block.header is None:
            misplaced = [node for node in part.nodes if node.lower() in body.subcircuits]
            remedy = did_you_mean(part.subcircuit, body.subcircuits, "Define it with .subckt.")
            remedy = f"The subcircuit's name, {misplaced[0]}, comes after the nodes." if misplaced else remedy
            raise self._unknown("subcircuit", part.subcircuit, remedy, part.place)
        ports = [word.text.lower() for word in block.header.names[1:]]
        if len(ports) != len(part.nodes):
            cause = f"{part.subcircuit} has {len(ports)} nodes, and this line gives {len(part.nodes)}"
            raise refusal(cause, f"Its nodes are: {' '.join(ports)}.")
        if len(set(ports)) < len(ports):
            raise refusal(f"{part.subcircuit} names a node twice", "Give each its own name.", block.header.place())
        known = self.body(block).parameters
        for key, value in part.arguments.items():
            if key.lower() not in known:
                names = [name for name, _ in known.values()]
                remedy = did_you_mean(key, names, f"Give it a default in the line .subckt {part.subcircuit}.")
                raise self._unknown("parameter", key, remedy, value.place)
        nodes = dict(zip(ports, (self._node(node, scope) for node in part.nodes), strict=True))
        if any(port in GROUND and node != self.flat.nodes.get("0") for port, node in nodes.items()):
            cause = f"a node of {part.subcircuit} is named as ground, but is joined to another node here"
            raise refusal(cause, "0 and gnd are ground everywhere: rename the subcircuit's node.")
        inner = _Scope(f"{scope.prefix}{part.name}.", scope, scope.moved(part.origin), nodes)
        self.use(block, inner, {key.lower(): self._value(value, scope) for key, value in part.arguments.items()})

    def _claim(self, name: str, place: Place | None) -> None:
        if name.lower() in self.taken:
            raise refusal(f"the name is already used, at {self.taken[name.lower()]}", "Names ignore case.", place)
        self.taken[name.lower()] = place or Place("")

    def _node(self, name: str, scope: _Scope) -> str:
        key = name.lower()
        if key in GROUND:
            return self.flat.nodes.setdefault("0", name)
        return scope.ports.get(key) or self.flat.nodes.setdefault(scope.prefix.lower() + key, scope.prefix + name)

    def _signal(self, signal: Signal, scope: _Scope) -> Signal:
        return Signal(signal.shape, tuple(self._value(argument, scope) for argument in signal.arguments))

    def _value(self, value: Expression, scope: _Scope, variable: str = "") -> Expression:
        def spelling(name: str) -> str:
            parameter = scope.parameter(name)
            # A parameter N can stand beside the variable n, if it is spelled just so.
            is_own = parameter is not None and name != variable and parameter.rpartition(".")[2] == name
            if variable and _VARIABLES.get(name.lower(), name.lower()) == variable and not is_own:
                if parameter == variable:
                    warn(f"{name} is the law's variable here, not the parameter", "Rename the parameter.", value.place)
                return variable
            if found := parameter or CONSTANT_SPELLINGS.get(name.lower()):
                return found
            remedy = "Define it with .param." + (f" The variable of this law is {variable}." if variable else "")
            raise self._unknown("parameter", name, did_you_mean(name, scope.visible(), remedy), value.place)

        return value.renamed(spelling)

    def _unknown(self, what: str, name: str, remedy: str, place: Place | None) -> CircuitError:
        """The error for a missing name, which is empty if the name's own line has had one."""
        if name.lower() in self.unread or ".include" in self.unread:
            return CircuitError()
        return refusal(f"unknown {what} {name[:80]}", remedy, place)
