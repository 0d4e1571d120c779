# Egg case 2: six wells that start horizontal, in layer 4.
extends: [egg.yaml, ../layouts/egg_case2.yaml]

wells:
  producers: {count: 3}
  injectors: {count: 3}
