description: A short version of PUNQ Case 3b, to see wellopt work.
extends: common/punq.yaml

runs: 2

strategy:
  name: simultaneous
  iterations: 12                # of 17 simulations: 204
