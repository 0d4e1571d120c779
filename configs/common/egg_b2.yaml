# Bounds b2: much wider than b1.
wells:
  producers:
    bhp: [3988.5 psi, 5801.5 psi]
  injectors:
    rate: [0 STB/d, 800 STB/d]
    max_bhp: 6990 psi
