format: 1
command: check
netlist: ../two_loops.cir
title: Both fluxes count counter-clockwise, whichever way the elements are written
options: {}
elements:
  josephson: 3
  inductor: 1
node_count: 3
nodes: ['0', '1', '2']
ground: '0'
parts: 1
planar: true
loop_count: 5
loops:
  Q1: [-J1.C, -L1, J2]
  Q2: [L1, J3]
  Q3: [-J1, J1.C]
  Q4: [-J2, J2.C]
  Q5: [-J3, J3.C]
formulations: [node, mixed]
default_formulation: node
ruled_out:
  loop: J1 has an energy that is not quadratic in its flux, so it has no term in loop charges
mode_count: 2
mode_kinds:
  extended: 1
  periodic_in_flux: 1
  periodic_in_charge: 0
modes:
  J1: periodic in flux
  J3: extended
constraints:
  flux: 0
  charge: 1
conserved:
  charge: 0
  flux: 2
has_hamiltonian: true
has_bound_states: true
problems: []
