format: 1
command: rates
netlist: ../lossy_fluxonium.cir
title: Ulrich and Hassler's noisy inductor
options:
  temperature: 0.02
  transition: 0,1
  tol: 1.0e-06
  formulation: auto
  max-memory: 4GB
  time-limit: 300.0
transition: [0, 1]
frequency_GHz: 0.3633776718832253
error_GHz: 8.7e-12
temperature_K: 0.02
lossless:
  R1: short
counted: resistors
T1_s: 5.530854852867859e-07
T1_error_s: 2.8e-16
Tphi_s: .inf
Tphi_error_s: 0.0
T2_s: 1.1061709705735718e-06
T2_error_s: 5.6e-16
total:
  down_per_s: 1274947.9710678176
  up_per_s: 533090.7979869877
  dephasing_per_s: 0.0
  leakage_per_s: 1.664148498921875e-06
  down_error_per_s: 0.00059
  up_error_per_s: 0.00033
  dephasing_error_per_s: 0.0
  leakage_error_per_s: 7.5e-15
channels:
- channel: R1
  assumed:
    temperature_K: 0.02
  down_per_s: 1274947.9710678176
  up_per_s: 533090.7979869877
  dephasing_per_s: 0.0
  leakage_per_s: 1.664148498921875e-06
  down_error_per_s: 0.00059
  up_error_per_s: 0.00033
  dephasing_error_per_s: 0.0
  leakage_error_per_s: 7.5e-15
