format: 1
command: hamiltonian
netlist: ../zero_pi.cir
title: 'Soft 0-pi qubit with disorder: one periodic and two extended modes'
options:
  formulation: auto
formulation: node
hamiltonian: -EJ_J1*cos(2*pi*phi1/Phi0) + Cinv_1_1*q1**2/2 + Cinv_1_2*q1*q2 + Cinv_1_3*q1*q3 + Cinv_2_2*q2**2/2 + Cinv_2_3*q2*q3 + Cinv_3_3*q3**2/2 - EJ_J2*cos(2*pi*(phi2 - phi3)/Phi0) + (phi1 - phi2 - Phiext_L1)**2/(2*L1) + phi3**2/(2*L2)
variables: [phi1, phi2, phi3, q1, q2, q3]
momenta:
  phi1: q1
  phi2: q2
  phi3: q3
meanings:
  phi1: the flux of node 1
  phi2: the flux of node 2
  phi3: the flux of node 3
reference_nodes: ['0']
periodic:
- phi1: Phi0
  phi2: Phi0
symbols:
  EJ_J1: 3.97564209e-24
  Cinv_1_1: 62599503330055.516
  Cinv_1_2: 4592241557031.1
  Cinv_1_3: 57765564848970.15
  Cinv_2_2: 9426180038116.455
  Cinv_2_3: 4995069763788.212
  Cinv_3_3: 62832719660283.305
  EJ_J2: 4.1744241945e-24
  Phiext_L1: 2.0678338484619297e-16
  L1: 4.3016187580731876e-07
  L2: 4.0865378201695284e-07
  C_J1: 8.495714616078563e-15
  C2: 9.68511466232956e-14
  C_J2: 8.804649693026874e-15
  C1: 1.0194857539294276e-13
  Phi0: 2.0678338484619295e-15
matrices:
  Cinv:
    basis: [q1, q2, q3]
    inverse_of:
    - [C_J1 + C2, '0', -C2]
    - ['0', C_J2 + C1, -C_J2]
    - [-C2, -C_J2, C_J2 + C2]
    values:
    - [62599503330055.516, 4592241557031.1, 57765564848970.15]
    - [4592241557031.1, 9426180038116.455, 4995069763788.212]
    - [57765564848970.15, 4995069763788.212, 62832719660283.305]
