version: 1
graph:
  edges:
  - [source, robot-1, 1.0]
  - [robot-1, '010', 1.0]
plant: {order: 1}
law: {kind: dsr_local, alpha: 3.0}
source:
  kind: step
  to: [1.0, 2.0]
formation: {kind: line, spacing: 1.0}
network: {rate: 20.0, latency: 0.0, jitter: 0.0, loss: 0.1, seed: 0}
duration: 2.0
