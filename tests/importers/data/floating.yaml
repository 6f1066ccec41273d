# A floating tunable transmon with unequal pads, beside ground
branches:
- [JJ, 1, 2, EJ1=6.5, 3fF]
- ["JJ", 2, 1, 9nA, ECJ = 8.0]
- [C, 1, 2, 0.9]
- [C, 0, 1, 12fF]
- [C, 0, 2, 800MHz]
