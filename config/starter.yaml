# Units are seconds, metres, radians and hertz.
description: A small swarm to start from
graph:
  edges:                  # [from, to] or [from, to, weight]: `to` listens to `from`
    - [source, r1]        # `source` is the reference; this edge pins r1
    - [r1, r2]
    - [r1, r3]
    - [r2, r4]
    - [r3, r4, 0.5]
  # or  file: links.csv   (columns from, to and optionally weight)
  # or  generator: {kind: line, robots: 100, directed: true}   (line, ring, grid, tree, star, disk)
plant: {order: 1}         # or {numerator: [...], denominator: [...]}; max_input, noise
law:
  kind: dsr_local         # dsr_local, dsr (the paper's; needs beta and tau) or consensus
  alpha: 0.53             # first-order robots settle in about 4/alpha seconds
  # tau: 0.05             # one tick by default; noisy sensors want it longer
source: {kind: step, to: 1.0}   # step, smooth, ramp, sine, waypoints; a list gives 2 or 3 axes
network: {rate: 100, latency: 0, jitter: 0, loss: 0, seed: 0}
duration: 15
# formation: {kind: line, spacing: 1.0, safe_distance: 0.4}   # line, wedge, circle, grid
# robots:                 # per robot: plant, base, offset, start
#   r2: {plant: {numerator: [1, 2], denominator: [1, 3, 1]}}
# faults:                 # a robot falls silent and stands still, or a link drops
#   - {robot: r2, at: 1.0, until: 3.0}
#   - {link: [r3, r4], at: 5.0}
