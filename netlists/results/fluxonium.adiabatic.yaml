format: 1
command: adiabatic
netlist: ../fluxonium.cir
title: Fluxonium with the parameters of Ulrich and Hassler's worked example
options:
  band: 0
  levels: 2
  tol: 1.0e-06
  max-memory: 4GB
  time-limit: 300.0
levels:
- level: 0
  band: 0
  index: 0
  overlap: 0.98761063
  exact_GHz: -0.5993366800428621
  adiabatic_GHz: -0.5306792059427634
  overlap_error: 1.1e-06
  exact_error_GHz: 8.2e-10
  adiabatic_error_GHz: 4.6e-10
- level: 1
  band: 0
  index: 1
  overlap: 0.99102341
  exact_GHz: -0.23595900816254556
  adiabatic_GHz: -0.3432299149439779
  overlap_error: 1.1e-06
  exact_error_GHz: 8.3e-10
  adiabatic_error_GHz: 4.6e-10
error_GHz: 8.3e-10
junctions:
- names: [J1]
  band: 0
  EC_GHz: 2.5
  period_2e: 1.0
  flux_Phi0: 0.0
  constant_GHz: -3.002623122340771
  harmonics_GHz:
    ES: 0.18749783389675362
    ES2: -0.004885749661016822
    ES3: 0.0002027769558391847
    ES4: -1.0139112056619347e-05
    ES5: 5.607727500116927e-07
  width_GHz: 0.3754023473347008
  gap_GHz: 8.573639775108475
  asymptotic_width_GHz: 0.46325025410331055
  error_GHz: 1.5e-11
  truncation_error_GHz: 3.6e-08
