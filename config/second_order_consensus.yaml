# From S. Devasia, "Cohesive Networks using Delayed Self Reinforcement".
description: Second-order robots under consensus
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
plant: {order: 2}       # the command is an acceleration
law:
  kind: consensus
  alpha: 1.69           # the same peak input as second_order_dsr
source: {kind: step, to: 1.0}
duration: 15
