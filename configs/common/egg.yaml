# What the Egg problems of section 6.2 share: three runs from one layout, with seeds 1, 2 and 3.
extends: thesis.yaml

model: egg
life: 3600 days
runs: 3
seed: 1

wells:
  shape: directional            # the six parameters of Eq. 2.1
  length: [0 ft, 82 ft]
  radius: 0.1 m

constraints:
  region: active                # well centres stay in a convex polygon of active cells (section 5.6)
