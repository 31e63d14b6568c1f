# The robots differ, but each has one more pole than zeros. In output-tracking form they
# move alike; "peak plant effort" is the physical input that this takes.
description: Different plants with one relative degree, moving as one
graph:
  edges:
    - [source, lead]
    - [lead, springy]
    - [lead, sluggish]
    - [springy, noisy]
    - [sluggish, noisy]
    - [noisy, weak]
plant: {order: 1}
law: {kind: dsr_local, alpha: 0.53, tau: 0.03}   # a longer tau, for the noisy sensor
source: {kind: step, to: 1.0}
network: {rate: 100}
duration: 15
robots:
  springy: {plant: {numerator: [1, 2], denominator: [1, 3, 1]}}   # with an internal state
  sluggish: {plant: {numerator: [0.5], denominator: [2, 1]}}
  noisy: {plant: {noise: 0.0005}}
  weak: {plant: {max_input: 0.45}}
