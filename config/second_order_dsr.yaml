# From S. Devasia, "Cohesive Networks using Delayed Self Reinforcement".
# With this slow filter the gain in cohesion comes from beta; `dsr-swarm tune` finds far more.
description: Second-order robots with filtered DSR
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
  kind: dsr
  alpha: 1.195
  beta: 2
  tau: 0.075
  omega: 0.1195         # the filter's cutoff, alpha/10, in rad/s
source: {kind: step, to: 1.0}
duration: 15
