format: 1
command: lagrangian
netlist: ../fluxonium.cir
title: Fluxonium with the parameters of Ulrich and Hassler's worked example
options:
  formulation: mixed
formulation: mixed
loop_branches: [L1]
lagrangian: C1*phi1_dot**2/2 + EJ_J1*cos(2*pi*phi1/Phi0) + L1*Q2_dot**2/2 - Q2*phi1_dot + Phiext1*Q2_dot
variables: [phi1, Q2]
meanings:
  phi1: the flux of node 1
  Q2: the charge around loop 2
reference_nodes: ['0']
loops:
  Q2: [J1, -L1]
periodic:
- phi1: Phi0
symbols:
  C1: 7.74809172986365e-15
  EJ_J1: 5.963463135e-24
  L1: 3.1434906308996373e-07
  Phiext1: 1.0339169242309648e-15
  Phi0: 2.0678338484619295e-15
