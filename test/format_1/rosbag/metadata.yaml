rosbag2_bagfile_information:
  version: 5
  storage_identifier: "mcap"
  starting_time: {"nanoseconds_since_epoch": 0}
  duration: {"nanoseconds": 2050000000}
  message_count: 207
  compression_format: ""
  compression_mode: ""
  relative_file_paths: ["rosbag_0.mcap"]
  files: [{"path": "rosbag_0.mcap", "starting_time": {"nanoseconds_since_epoch": 0}, "duration": {"nanoseconds": 2050000000}, "message_count": 207}]
  topics_with_message_count: [{"topic_metadata": {"name": "/robot_1/state", "type": "sensor_msgs/msg/JointState", "serialization_format": "cdr", "offered_qos_profiles": ""}, "message_count": 41}, {"topic_metadata": {"name": "/robot_1/command", "type": "sensor_msgs/msg/JointState", "serialization_format": "cdr", "offered_qos_profiles": ""}, "message_count": 41}, {"topic_metadata": {"name": "/id_010/state", "type": "sensor_msgs/msg/JointState", "serialization_format": "cdr", "offered_qos_profiles": ""}, "message_count": 41}, {"topic_metadata": {"name": "/id_010/command", "type": "sensor_msgs/msg/JointState", "serialization_format": "cdr", "offered_qos_profiles": ""}, "message_count": 41}, {"topic_metadata": {"name": "/reference", "type": "sensor_msgs/msg/JointState", "serialization_format": "cdr", "offered_qos_profiles": ""}, "message_count": 41}, {"topic_metadata": {"name": "/diagnostics", "type": "diagnostic_msgs/msg/DiagnosticArray", "serialization_format": "cdr", "offered_qos_profiles": ""}, "message_count": 2}]
