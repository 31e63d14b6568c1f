# From S. Devasia, "Cohesive Networks using Delayed Self Reinforcement".
# A high gain shrinks the deviation only by being quick, and needs 78 times the input.
description: Consensus with the gain that matches DSR's deviation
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
plant: {order: 1}       # the command is a velocity
law:
  kind: consensus
  alpha: 77.9
source: {kind: step, to: 1.0}
network: {rate: 20000}  # the whole response takes a tenth of a second
duration: 0.2
