description: PUNQ Case 1 (Table 6.1). Four control steps, not parameterized.
extends: common/punq.yaml

controls:
  steps: 4
  basis: raw                    # each step is a variable, scaled to [-6, 6]

strategy:
  name: simultaneous
  iterations: 236               # of 17 simulations: 4,012
