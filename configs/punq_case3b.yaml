description: PUNQ Case 3b (Tables 6.1 and 6.2). A hundred control steps, correlated over 5,400 days.
extends: common/punq.yaml

controls:
  steps: 100
  correlation_steps: 50         # Ns
  singular_vectors: 4           # the largest

strategy:
  name: simultaneous
  iterations: 236               # of 17 simulations: 4,012
