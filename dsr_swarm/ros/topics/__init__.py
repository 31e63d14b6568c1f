"""What all nodes share: names, QoS, messages, clocks and diagnostics."""
