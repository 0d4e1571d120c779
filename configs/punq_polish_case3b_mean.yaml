description: EnOpt on the best run of PUNQ Case 3b, from mean controls (Fig. 6.11).
extends: common/punq.yaml

start_from: punq_case3b         # its best run, in the same results folder
layouts: null

strategy:
  name: enopt
  start_controls: mean
  iterations: 34                # the thesis gives no budget; this is that of its other EnOpt stages
