format: 1
command: spectrum
netlist: ../fluxonium.cir
title: Fluxonium with the parameters of Ulrich and Hassler's worked example
options:
  levels: 6
  tol: 1.0e-06
  formulation: auto
  max-memory: 4GB
  time-limit: 300.0
  method: auto
  sweep: ['flux=0:0.5:3']
points:
- parameters:
    flux: 0.0
  levels_GHz: [-2.7565831033618773, 6.302691831189671, 6.557800623611809, 8.387292326044012, 14.44129228955013, 17.158315255574568]
  transitions_GHz: [9.05927493455155, 9.314383726973686, 11.143875429405888, 17.197875392912007, 19.914898358936444]
  error_GHz: 2.3e-07
  errors_GHz: [2.2e-07, 2.2e-07, 2.2e-07, 2.2e-07, 2.2e-07, 2.3e-07]
  formulation: node
  modes:
    J1: extended
  solver:
  - method: numerov
    modes: [J1]
    variable: flux
    domain: line
    order: 24
    points: 55
    range: [-16.248405, 16.248405]
- parameters:
    flux: 0.25
  levels_GHz: [-2.1746448848775755, 2.4883214557945617, 8.360576410676698, 11.713596446852561, 13.165178179957927, 17.7758870319365]
  transitions_GHz: [4.662966340672137, 10.535221295554273, 13.888241331730136, 15.339823064835503, 19.950531916814075]
  error_GHz: 1.4e-07
  errors_GHz: [1.4e-07, 1.4e-07, 1.4e-07, 1.4e-07, 1.4e-07, 1.4e-07]
  formulation: node
  modes:
    J1: extended
  solver:
  - method: numerov
    modes: [J1]
    variable: flux
    domain: line
    order: 24
    points: 62
    range: [-17.819202, 14.677609]
- parameters:
    flux: 0.5
  levels_GHz: [-0.5993366800306856, -0.23595900814853987, 8.854493543246097, 11.827758777011566, 17.097854298315983, 18.08555780749749]
  transitions_GHz: [0.36337767188214576, 9.453830223276782, 12.42709545704225, 17.69719097834667, 18.684894487528176]
  error_GHz: 3.6e-08
  errors_GHz: [3.5e-08, 3.5e-08, 3.5e-08, 3.6e-08, 3.6e-08, 3.5e-08]
  formulation: node
  modes:
    J1: extended
  solver:
  - method: numerov
    modes: [J1]
    variable: flux
    domain: line
    order: 24
    points: 69
    range: [-21.014839, 14.731653]
