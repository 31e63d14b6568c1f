# Twelve vehicles, 8 m apart, each hearing only the one ahead, advance 100 m.
# With --set law.kind=consensus they run into each other; `check` predicts it.
description: A platoon whose gaps hold while it speeds up and brakes
graph:
  generator: {kind: line, robots: 12, directed: true}
plant: {order: 2, max_input: 3.0}           # m/s²
formation: {kind: line, spacing: 8.0, safe_distance: 5.0}
law: {kind: dsr_local, alpha: 0.5}
source: {kind: smooth, to: 100, duration: 20}
network: {rate: 50, latency: 0.02}
duration: 30
