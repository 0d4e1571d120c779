description: PUNQ with wellopt's own search, on half the simulations of Case 3b.
extends: common/punq.yaml

strategy:
  name: auto
  simulations: 2000
