# From S. Devasia, "Cohesive Networks using Delayed Self Reinforcement".
# The same graph and settling time as first_order_consensus.
description: The paper's six robots moving as one, with DSR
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
  kind: dsr
  alpha: 0.53           # settles in about 4/alpha seconds
  beta: 2               # above 1/(least eigenvalue of K), which is 1 here
  tau: 0.075            # the delay: a hundredth of the settling time
source: {kind: step, to: 1.0}
duration: 15
