# Six wheeled robots with noisy poses move, make a quarter turn and change shape,
# over a radio that is late and loses messages. Try it with law.kind=consensus.
description: A wedge that moves, turns and changes shape on a poor network
graph:
  edges: [[source, r1], [r1, r2], [r1, r3], [r2, r4], [r3, r5], [r4, r6]]
base:
  drive: differential
  max_speed: 0.8
  max_turn_rate: 3.0
  lookahead: 0.15
  lag: 0.05
  noise: 0.01
formation: {kind: wedge, spacing: 1.0, safe_distance: 0.6}
law: {kind: dsr_local, alpha: 1.0, predict: 0.3}
source:
  kind: route
  speed: 0.4              # no robot's place moves faster
  points:
    - {to: [5, 0]}
    - {heading: 1.5708}
    - {shape: line}
network: {rate: 20, latency: 0.1, jitter: 0.05, loss: 0.1}
duration: 48
