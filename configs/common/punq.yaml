# The PUNQ-S3 problem of section 6.1: one run from each of ten starting layouts.
extends: [thesis.yaml, ../layouts/punq.yaml]

model: punq
life: 10800 days

wells:
  shape: directional            # the six parameters of Eq. 2.1
  length: [0 ft, 500 ft]
  radius: 0.075 m
  producers:
    count: 6
    bhp: [1500 psi, 3500 psi]
  injectors:
    count: 3
    rate: [0 STB/d, 6000 STB/d]
    max_bhp: 7000 psi
