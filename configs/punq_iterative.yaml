description: PUNQ iterative CMA-EnOpt (Table 6.2). Placement and EnOpt, twice.
extends: common/punq.yaml

strategy:
  name: iterative
  rounds: 2
  start_controls: mean          # the wells are placed with their controls at mid-range
  placement_iterations: 236     # of 15 simulations: 3,540
  control_iterations: 31        # of about 22 simulations, on 900 controls
