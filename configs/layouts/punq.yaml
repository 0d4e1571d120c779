# Ten starting layouts for PUNQ-S3, one for each run. They are this project's own, not the thesis's Fig. 6.2:
# a language model chose them once from maps of structure, oil and permeability, before any simulation.
# Producers are in the oil around the gas cap, and injectors are low on the flanks.
# What is left out starts at mid-range: mid-depth, half the greatest length, horizontal and along y.
layouts:
  # 1. A flood from the west flank, with producers in a ring around the gas cap.
  - P1: {cell: [9, 22]}
    P2: {cell: [8, 17]}
    P3: {cell: [12, 12]}
    P4: {cell: [17, 11]}
    P5: {cell: [18, 20]}
    P6: {cell: [14, 23]}
    I1: {cell: [4, 22]}
    I2: {cell: [6, 14]}
    I3: {cell: [11, 7]}
  # 2. Injectors at the north, west and south ends of the field, around a ring of producers.
  - P1: {cell: [8, 20]}
    P2: {cell: [10, 14]}
    P3: {cell: [14, 11]}
    P4: {cell: [18, 14]}
    P5: {cell: [17, 22]}
    P6: {cell: [12, 23]}
    I1: {cell: [8, 26]}
    I2: {cell: [5, 16]}
    I3: {cell: [15, 5]}
  # 3. A line drive from the south-west, along the channels of layers 1 and 5.
  - P1: {cell: [10, 23]}
    P2: {cell: [9, 16]}
    P3: {cell: [13, 12]}
    P4: {cell: [17, 10]}
    P5: {cell: [18, 17]}
    P6: {cell: [16, 23]}
    I1: {cell: [5, 17]}
    I2: {cell: [8, 10]}
    I3: {cell: [12, 6]}
  # 4. A flood from both ends, toward producers beside the crest.
  - P1: {cell: [7, 19]}
    P2: {cell: [9, 15]}
    P3: {cell: [12, 12]}
    P4: {cell: [16, 12]}
    P5: {cell: [18, 19]}
    P6: {cell: [15, 23]}
    I1: {cell: [4, 24]}
    I2: {cell: [11, 26]}
    I3: {cell: [16, 5]}
  # 5. Producers on the thickest oil, in the south-east and north-east.
  - P1: {cell: [17, 8]}
    P2: {cell: [16, 11]}
    P3: {cell: [12, 11]}
    P4: {cell: [17, 22]}
    P5: {cell: [14, 24]}
    P6: {cell: [8, 19]}
    I1: {cell: [5, 25]}
    I2: {cell: [4, 18]}
    I3: {cell: [9, 9]}
  # 6. A flood from the north-west, toward the eastern boundary.
  - P1: {cell: [10, 23]}
    P2: {cell: [9, 16]}
    P3: {cell: [12, 11]}
    P4: {cell: [17, 8]}
    P5: {cell: [18, 14]}
    P6: {cell: [17, 22]}
    I1: {cell: [4, 19]}
    I2: {cell: [4, 24]}
    I3: {cell: [9, 26]}
  # 7. A flood from the south, toward the northern half.
  - P1: {cell: [6, 21]}
    P2: {cell: [10, 24]}
    P3: {cell: [16, 23]}
    P4: {cell: [18, 17]}
    P5: {cell: [14, 12]}
    P6: {cell: [8, 16]}
    I1: {cell: [7, 12]}
    I2: {cell: [11, 7]}
    I3: {cell: [17, 5]}
  # 8. Injectors at the three corners of the oil zone, one of them behind the gas cap.
  - P1: {cell: [7, 18]}
    P2: {cell: [9, 13]}
    P3: {cell: [13, 10]}
    P4: {cell: [17, 12]}
    P5: {cell: [18, 17]}
    P6: {cell: [10, 23]}
    I1: {cell: [4, 23]}
    I2: {cell: [17, 24]}
    I3: {cell: [14, 5]}
  # 9. Producers halfway down the flanks, widely spaced and far from the gas.
  - P1: {cell: [6, 21]}
    P2: {cell: [8, 14]}
    P3: {cell: [13, 8]}
    P4: {cell: [18, 10]}
    P5: {cell: [18, 21]}
    P6: {cell: [12, 24]}
    I1: {cell: [4, 17]}
    I2: {cell: [7, 26]}
    I3: {cell: [9, 8]}
  # 10. Producers close around the gas cap, with injectors spread along the rim.
  - P1: {cell: [8, 21]}
    P2: {cell: [9, 16]}
    P3: {cell: [13, 13]}
    P4: {cell: [17, 13]}
    P5: {cell: [17, 21]}
    P6: {cell: [13, 22]}
    I1: {cell: [5, 24]}
    I2: {cell: [7, 11]}
    I3: {cell: [17, 6]}
