format: 1
command: lagrangian
netlist: ../current_steps.cir
title: Under a 2 GHz drive the current locks to multiples of 2 e f
options:
  formulation: auto
formulation: loop
lagrangian: -V1*Q1 + L1*Q1_dot**2/2 + ES_QPS1*cos(pi*Q1/qe)
variables: [Q1]
meanings:
  Q1: the charge around loop 1
loops:
  Q1: [V1, -QPS1, -L1, -R1]
periodic: []
environments:
- element: R1
  current: -Q1_dot
  impedance: R1
  dissipation: R1*Q1_dot**2/2
  noise: xi_R1*Q1
  noise_spectrum: hbar*omega*coth(hbar*omega/(2*kB*T))*R1
symbols:
  V1: 7.5e-05
  L1: 1.0e-06
  ES_QPS1: 2.5499433100743446e-24
  R1: 100000.0
  qe: 1.602176634e-19
  hbar: 1.0545718176461565e-34
  kB: 1.380649e-23
drives:
  V1: 7.5e-05 + 8e-05*sin(2*pi*2000000000.0*t)
