"""The stage *avoid*: beacons, fences and detours."""
