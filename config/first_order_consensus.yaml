# From S. Devasia, "Cohesive Networks using Delayed Self Reinforcement".
# Robots far from r1 lag, and the swarm stretches.
description: The paper's six robots under plain consensus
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
  alpha: 1.0            # the paper's K_gain
source: {kind: step, to: 1.0}
duration: 15
