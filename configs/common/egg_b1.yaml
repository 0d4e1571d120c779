# Bounds b1: close to the controls of the standard Egg model.
wells:
  producers:
    bhp: [5729 psi, 5801.5 psi]
  injectors:
    rate: [0 STB/d, 500 STB/d]
    max_bhp: 5874 psi
