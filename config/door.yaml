# A wedge that is 2.5 m wide falls into single file, passes a door of 1.2 m, and spreads out again.
description: A wedge that narrows for a door
graph:
  edges: [[source, r1], [r1, r2], [r1, r3], [r2, r4], [r3, r5], [r4, r6]]
base: {drive: differential, max_speed: 0.8, max_turn_rate: 4.0, lookahead: 0.15, lag: 0.05}
formation:
  kind: wedge
  spacing: 1.0
  safe_distance: 0.5
  leash: 0.4              # the route waits for a robot that is this far from its place
  shapes:
    file: {kind: line, spacing: 0.9}
obstacles:                # the wall on either side of the door
  - {kind: box, min: [3, 0.6], max: [3.2, 3]}
  - {kind: box, min: [3, -3], max: [3.2, -0.6]}
law: {kind: dsr_local, alpha: 1.0, predict: 0.3}
source:
  kind: route
  points:
    - {to: [2, 0], shape: file}
    - {to: [8.5, 0]}
    - {shape: start}
network: {rate: 20}
duration: 45
