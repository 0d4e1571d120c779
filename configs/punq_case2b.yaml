description: PUNQ Case 2b (Tables 6.1 and 6.2). Four control steps, correlated over 5,400 days.
extends: common/punq.yaml

controls:
  steps: 4
  correlation_steps: 2          # Ns
  singular_vectors: 4           # all of them

strategy:
  name: simultaneous
  iterations: 236               # of 17 simulations: 4,012
