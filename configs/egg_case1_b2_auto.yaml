description: Egg case 1, bounds b2, with wellopt's own search on half the thesis's simulations.
extends: [common/egg_case1.yaml, common/egg_b2.yaml]

strategy:
  name: auto
  simulations: 1250
