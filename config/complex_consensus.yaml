# From S. Devasia, "Cohesive Networks using Delayed Self Reinforcement".
description: Second-order consensus on a graph with cycles
graph:
  edges:                # [from, to]: `to` listens to `from`
    - [source, r1]      # only r1 hears the source
    - [r1, r2]
    - [r1, r3]
    - [r2, r3]
    - [r3, r2]
    - [r2, r4]
    - [r3, r5]
    - [r2, r6]
    - [r3, r6]
    - [r4, r6]
    - [r5, r6]
    - [r4, r1]          # these three links close cycles, so K has complex eigenvalues
    - [r5, r1]
    - [r6, r1]
plant: {order: 2}       # the command is an acceleration
law:
  kind: consensus
  alpha: 1.69
source: {kind: step, to: 1.0}
duration: 40
