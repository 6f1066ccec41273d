# Two fluxoniums that share flux
branches:
- [JJ, 0, 1, EJ=4.1, 1.1]
- [L, 0, 1, EL=0.9]
- [JJ, 0, 2, 3.2, 1.3]
- [L, 2, 0, 140nH]
- [ML, 1, 3, EML=6]
