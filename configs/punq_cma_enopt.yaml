description: PUNQ CMA-EnOpt (Table 6.2). Placement at mean controls, then EnOpt.
extends: common/punq.yaml

strategy:
  name: cma-enopt
  start_controls: mean          # the wells are placed with their controls at mid-range
  placement_iterations: 236     # of 15 simulations: 3,540
  control_iterations: 34        # of about 22 simulations, on 900 controls
