description: PUNQ Case 2a (Table 6.1). Four control steps, correlated over 8,100 days.
extends: common/punq.yaml

controls:
  steps: 4
  correlation_steps: 3          # Ns
  singular_vectors: 4           # all of them

strategy:
  name: simultaneous
  iterations: 236               # of 17 simulations: 4,012
