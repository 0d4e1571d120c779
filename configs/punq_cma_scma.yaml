description: PUNQ CMA-SCMA (Table 6.2). Placement at mean controls, then CMA-ES from a smooth covariance (Eq. 6.1).
extends: common/punq.yaml

strategy:
  name: cma-scma
  start_controls: mean          # the wells are placed with their controls at mid-range
  placement_iterations: 236     # of 15 simulations: 3,540
  control_iterations: 31        # of 24 simulations, on 900 controls
