# Four robots on a bad network each drive to the opposite corner, all through the middle.
# Set formation.avoid to false and they collide.
description: Four robots change places without colliding
graph:
  edges:
    - [source, r1]
    - [r1, r2]
    - [r1, r3]
    - [r1, r4]
base: {drive: differential, max_speed: 0.5, max_turn_rate: 3.0, lag: 0.05}
formation: {safe_distance: 0.4, avoid: true}
law: {kind: dsr_local, alpha: 1.0}
source: {kind: step, to: [0, 0]}    # the formation stays where it is
network: {rate: 20, latency: 0.1, loss: 0.2}
duration: 16
robots:
  r1: {start: [-1, -1], offset: [1, 1], base: {heading: 0.79}}
  r2: {start: [1, -1], offset: [-1, 1], base: {heading: 2.36}}
  r3: {start: [1, 1], offset: [-1, -1], base: {heading: -2.36}}
  r4: {start: [-1, 1], offset: [1, -1], base: {heading: -0.79}}
