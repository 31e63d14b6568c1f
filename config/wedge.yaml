# Six wheeled robots, each facing its own way at first, drive 5 m and turn a corner as a wedge.
# Only r1 knows the route. Try it in Gazebo with simulator:=gazebo.
description: A wedge of differential-drive robots on waypoints
graph:
  edges:
    - [source, r1]
    - [r1, r2]
    - [r1, r3]
    - [r2, r4]
    - [r3, r5]
    - [r4, r6]
base:
  drive: differential
  max_speed: 0.8          # m/s
  max_turn_rate: 3.0      # rad/s
  lookahead: 0.15         # the swarm steers a point this far ahead of the axle
  lag: 0.05               # of the simulated actuators
formation: {kind: wedge, spacing: 1.0, safe_distance: 0.6}
law: {kind: dsr_local, alpha: 0.5}
source:
  kind: waypoints         # it comes to rest at each point
  points:                 # [time, x, y]
    - [16, 5, 0]
    - [26, 5, 3]
network: {rate: 50}
duration: 30
robots:
  r1: {base: {heading: 1.57}}
  r2: {base: {heading: -2.5}}
  r3: {base: {heading: 0.4}}
  r4: {base: {heading: 3.0}}
  r5: {base: {heading: -1.0}}
  r6: {base: {heading: 2.1}}
