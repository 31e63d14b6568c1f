# Eight drones in a circle climb, cross and descend. Each hears the two beside it,
# over a radio that is late and loses messages.
description: A circle of drones in three axes, on a lossy network
graph:
  generator: {kind: ring, robots: 8}
base: {drive: holonomic, max_speed: 2.5}    # with three axes a holonomic base flies
formation: {kind: circle, spacing: 1.5, safe_distance: 0.8}
law: {kind: dsr_local, alpha: 0.8}
source:
  kind: waypoints
  points:                 # [time, x, y, z]
    - [6, 0, 0, 2]
    - [18, 6, 3, 3]
    - [24, 6, 3, 1]
network: {rate: 100, latency: 0.01, loss: 0.05}
duration: 30
