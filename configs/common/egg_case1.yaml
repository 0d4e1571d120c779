# Egg case 1: twelve wells that start vertical.
extends: [egg.yaml, ../layouts/egg_case1.yaml]

wells:
  producers: {count: 4}
  injectors: {count: 8}
