"""The `dsr-swarm` command: one small module for each subcommand."""
