format: 1
command: langevin
netlist: ../series_rlc.cir
title: A linear circuit, for which the Langevin equation with quantum noise is exact
options:
  probe: [Q(C1)]
  noise: classical
  temperature: 0.02
  time: 1.0e-07
seed: 0
run:
  noise: classical
  temperature_K: 0.02
  time_s: 1.0e-07
  discard_s: 9.98735777497e-09
  dt_s: 1.58027812895e-11
  trajectories: 128
  window: tapered
probes:
- probe: Q(C1)
  unit: C
  mean: 8.360978091942771e-23
  stderr: 1.41091380981672e-22
  variance: 2.777351182198073e-38
  variance_error: 1.8533769212145658e-40
  sampling_error: 1.41091380981672e-22
  step_error: 0.0
