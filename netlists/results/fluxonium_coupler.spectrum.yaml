format: 1
command: spectrum
netlist: ../fluxonium_coupler.cir
title: Two fluxoniums and a tunable transmon between them
options:
  levels: 4
  tol: 1.0e-06
  formulation: auto
  max-memory: 4GB
  time-limit: 300.0
  method: auto
  labels: true
levels_GHz: [-12.503212857090059, -12.357083000581788, -12.309320894451911, -12.163214578101531]
transitions_GHz: [0.1461298565082707, 0.19389196263814767, 0.33999827898852786]
error_GHz: 2.1e-07
errors_GHz: [2.1e-07, 2.1e-07, 1.5e-07, 1.4e-07]
formulation: node
modes:
  J1: extended
  J2: extended
  J3: periodic in flux
solver:
- method: product
  modes: [J1, J2, J3]
  coordinates: local
  points: [69, 64, 23]
  states: [10, 11, 6]
  dimension: 660
labels:
- numbers: [0, 0, 0]
  weight: 0.9995
- numbers: [0, 1, 0]
  weight: 0.9993
- numbers: [1, 0, 0]
  weight: 0.9992
- numbers: [1, 1, 0]
  weight: 0.9991
shifts:
- kind: anharmonicity
  modes: [J1]
  shift_GHz: 5.101634837658121
  error_GHz: 1.2e-08
  weight: 0.8913
- kind: zz
  modes: [J1, J2]
  shift_GHz: -2.3539987282106267e-05
  error_GHz: 1.8e-08
  weight: 0.9991
- kind: zz
  modes: [J1, J3]
  shift_GHz: 0.09419779827061525
  error_GHz: 1.1e-08
  weight: 0.8309
- kind: anharmonicity
  modes: [J2]
  shift_GHz: 4.87390899104248
  error_GHz: 2.0e-08
  weight: 0.9507
- kind: zz
  modes: [J2, J3]
  shift_GHz: 0.08603398043141652
  error_GHz: 1.5e-08
  weight: 0.9303
- kind: anharmonicity
  modes: [J3]
  shift_GHz: -0.2859814034791768
  error_GHz: 4.4e-08
  weight: 0.8849
