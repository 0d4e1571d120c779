# Egg, case 2: three injectors toward the edges and three producers between them, all horizontal in layer 4.
# The positions are this project's own, not the thesis's Fig. 6.29(b): a language model chose them once from the
# permeability map, before any simulation, keeping the wells out of the channels.
# What is left out starts at mid-range: half the greatest length, horizontal and along y.
layouts:
  - P1: {cell: [12, 31], layer: 4}
    P2: {cell: [28, 41], layer: 4}
    P3: {cell: [27, 17], layer: 4}
    I1: {cell: [15, 51], layer: 4}
    I2: {cell: [11, 13], layer: 4}
    I3: {cell: [47, 24], layer: 4}
