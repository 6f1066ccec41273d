format: 1
command: langevin
netlist: ../overdamped_phase_slip.cir
title: 'No inductance: a first-order equation'
options:
  probe: [I(R1)]
  noise: none
seed: 0
run:
  noise: none
  time_s: 2.65909348356e-08
  discard_s: 4.43035303544e-09
  dt_s: 1.10207786951e-12
  trajectories: 1
  window: smooth
probes:
- probe: I(R1)
  unit: A
  mean: 8.660181337029888e-10
  stderr: 1.1867225970216116e-14
  variance: 1.1602277997677763e-19
  variance_error: 8.124323370383522e-24
  sampling_error: 1.8343201790229683e-15
  step_error: 1.1724603264460637e-14
