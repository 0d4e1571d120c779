description: PUNQ Case 3a (Table 6.1). A hundred control steps, correlated over 8,100 days.
extends: common/punq.yaml

controls:
  steps: 100
  correlation_steps: 75         # Ns
  singular_vectors: 4           # the largest

strategy:
  name: simultaneous
  iterations: 236               # of 17 simulations: 4,012
