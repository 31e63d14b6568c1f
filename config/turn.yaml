# A wedge of wheeled robots drives round two corners, and faces the way that it goes.
# Only r1 knows the route, which needs no times: it is paced for what the robots can do.
description: A wedge that turns to face along its route
graph:
  edges: [[source, r1], [r1, r2], [r1, r3], [r2, r4], [r3, r5], [r4, r6]]
base: {drive: differential, max_speed: 0.8, max_turn_rate: 4.0, lookahead: 0.15, lag: 0.05}
formation: {kind: wedge, spacing: 1.0, safe_distance: 0.6}
law: {kind: dsr_local, alpha: 1.0, predict: 0.3}
source:
  kind: route
  facing: travel
  points:
    - {to: [4, 0]}
    - {to: [4, 4]}
    - {to: [1, 6]}
network: {rate: 20}
duration: 65
