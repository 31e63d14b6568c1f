"""Gazebo worlds and bridge settings, from a scenario."""
