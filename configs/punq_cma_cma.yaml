description: PUNQ CMA-CMA (Table 6.2). Placement at mean controls, then CMA-ES on the controls.
extends: common/punq.yaml

strategy:
  name: cma-cma
  start_controls: mean          # the wells are placed with their controls at mid-range
  placement_iterations: 236     # of 15 simulations: 3,540
  control_iterations: 31        # of 24 simulations, on 900 controls
