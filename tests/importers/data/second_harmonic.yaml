# A junction with two harmonics, in a loop with an ordinary one
branches:
- [JJ2, 0, 1, EJ=5, EJ2=-1.4, 1.2]
- [JJ, 1, 0, 2.5, 2.0]
