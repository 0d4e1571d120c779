# Egg, case 1: the benchmark's own twelve wells (Jansen et al., 2014), with the seven outer injectors moved about
# four cells inward. The moves are this project's own, not the thesis's Fig. 6.29(a): a language model chose them
# once from the map, before any simulation. The wells start vertical, and 82 ft reaches into all seven layers.
layouts:
  - P1: {cell: [16, 43], length: 82 ft, inclination: 0 deg}
    P2: {cell: [35, 40], length: 82 ft, inclination: 0 deg}
    P3: {cell: [23, 16], length: 82 ft, inclination: 0 deg}
    P4: {cell: [43, 18], length: 82 ft, inclination: 0 deg}
    I1: {cell: [8, 54], length: 82 ft, inclination: 0 deg}
    I2: {cell: [29, 49], length: 82 ft, inclination: 0 deg}
    I3: {cell: [6, 34], length: 82 ft, inclination: 0 deg}
    I4: {cell: [27, 29], length: 82 ft, inclination: 0 deg}
    I5: {cell: [46, 34], length: 82 ft, inclination: 0 deg}
    I6: {cell: [11, 12], length: 82 ft, inclination: 0 deg}
    I7: {cell: [31, 6], length: 82 ft, inclination: 0 deg}
    I8: {cell: [54, 9], length: 82 ft, inclination: 0 deg}
