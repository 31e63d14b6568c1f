# From S. Devasia, "Cohesive Networks using Delayed Self Reinforcement".
# The paper's text gives alpha = 1.195, but its figures come from the value below.
description: Second-order DSR on a graph with cycles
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
  kind: dsr
  alpha: 0.37789548819746444    # 1.69/sqrt(beta)
  beta: 20
  tau: 0.075
  omega: 0.037789548819746444   # alpha/10
source: {kind: step, to: 1.0}
duration: 40
