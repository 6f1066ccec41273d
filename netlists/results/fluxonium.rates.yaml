format: 1
command: rates
netlist: ../fluxonium.cir
title: Fluxonium with the parameters of Ulrich and Hassler's worked example
options:
  temperature: 0.015
  transition: 0,1
  tol: 1.0e-06
  formulation: auto
  max-memory: 4GB
  time-limit: 300.0
  set: [flux=0.4]
transition: [0, 1]
frequency_GHz: 1.8976708313632542
error_GHz: 1.2e-11
temperature_K: 0.015
counted: assumed
T1_s: 0.00014066900742441878
T1_error_s: 1.1e-13
Tphi_s: 1.9791951382915546e-06
Tphi_error_s: 4.3e-13
T2_s: 1.9653688924534892e-06
T2_error_s: 4.3e-13
total:
  down_per_s: 7092.520428288463
  up_per_s: 16.36601592206015
  dephasing_per_s: 505255.8894537312
  leakage_per_s: 5.302293083297338e-07
  down_error_per_s: 5.4e-06
  up_error_per_s: 1.4e-08
  dephasing_error_per_s: 0.11
  leakage_error_per_s: 2.4e-15
channels:
- channel: dielectric:C1
  assumed:
    Q_cap: 2238470.0
  down_per_s: 321.8779649402415
  up_per_s: 0.7427345402011896
  dephasing_per_s: 0.0
  leakage_per_s: 1.7433245639700865e-07
  down_error_per_s: 1.5e-07
  up_error_per_s: 3.8e-10
  dephasing_error_per_s: 0.0
  leakage_error_per_s: 8.5e-16
- channel: inductive:L1
  assumed:
    Q_ind: 725250000.0
  down_per_s: 2.8691050905047173
  up_per_s: 0.006620470123142834
  dephasing_per_s: 0.0
  leakage_per_s: 1.5229083812148326e-11
  down_error_per_s: 1.6e-09
  up_error_per_s: 4.1e-12
  dephasing_error_per_s: 0.0
  leakage_error_per_s: 6.7e-20
- channel: quasiparticles:J1
  assumed:
    x_qp: 3.0e-06
    Delta_GHz: 82.21163423088721
  down_per_s: 6767.7733582577175
  up_per_s: 15.616660911735817
  dephasing_per_s: 0.0
  leakage_per_s: 3.5588162284891303e-07
  down_error_per_s: 5.3e-06
  up_error_per_s: 1.4e-08
  dephasing_error_per_s: 0.0
  leakage_error_per_s: 1.5e-15
- channel: flux:1
  assumed:
    A_flux_Phi0: 1.0e-06
    f_low_Hz: 1.0
    t_exp_s: 1.0e-05
    loop: [L1, J1]
  down_per_s: 0.0
  up_per_s: 0.0
  dephasing_per_s: 504982.96101940045
  leakage_per_s: 0.0
  down_error_per_s: 0.0
  up_error_per_s: 0.0
  dephasing_error_per_s: 0.11
  leakage_error_per_s: 0.0
- channel: critical_current:J1
  assumed:
    A_cc: 1.0e-07
    f_low_Hz: 1.0
    t_exp_s: 1.0e-05
  down_per_s: 0.0
  up_per_s: 0.0
  dephasing_per_s: 272.92843433072244
  leakage_per_s: 0.0
  down_error_per_s: 0.0
  up_error_per_s: 0.0
  dephasing_error_per_s: 2.0e-05
  leakage_error_per_s: 0.0
