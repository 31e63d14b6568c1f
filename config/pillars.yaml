# A wedge on a bad network flows around three pillars, turns, and passes the corner of a box.
description: A wedge that flows around obstacles and forms again
graph:
  edges:
    - [source, r1]
    - [r1, r2]
    - [r1, r3]
    - [r2, r4]
    - [r3, r5]
    - [r4, r6]
arena: {min: [-4, -3.5], max: [12.5, 7]}
obstacles:
  - {kind: circle, centre: [2, 0.2], radius: 0.3}
  - {kind: circle, centre: [3.5, -1.2], radius: 0.3}
  - {kind: circle, centre: [4.5, 1.3], radius: 0.3}
  - {kind: box, min: [10, 2], max: [11.5, 2.8]}
base: {drive: differential, max_speed: 0.5, max_turn_rate: 3.0, lag: 0.05}
formation: {kind: wedge, spacing: 1.0, safe_distance: 0.4, avoid: true}
law: {kind: dsr_local, alpha: 1.0, predict: 0.3}
source:
  kind: route
  speed: 0.3              # below the top speed, so that a robot can catch up after a detour
  facing: travel
  points:
    - {to: [9, 0]}
    - {to: [9, 6]}
network: {rate: 20, latency: 0.1, loss: 0.2}
duration: 80
