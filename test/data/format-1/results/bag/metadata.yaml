rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data:
    oco: 0.1.0
  duration:
    nanoseconds: 4738008910
  files:
  - duration:
      nanoseconds: 4738008910
    message_count: 398
    path: bag.mcap
    starting_time:
      nanoseconds_since_epoch: 1797843819024664501
  message_count: 398
  relative_file_paths:
  - bag.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1797843819024664501
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 2
    topic_metadata:
      name: /scenario
      offered_qos_profiles:
      - avoid_ros_namespace_conventions: false
        deadline:
          nsec: 0
          sec: 0
        depth: 1
        durability: transient_local
        history: keep_last
        lifespan:
          nsec: 0
          sec: 0
        liveliness: automatic
        liveliness_lease_duration:
          nsec: 0
          sec: 0
        reliability: reliable
      serialization_format: cdr
      type: oco_msgs/msg/Scenario
      type_description_hash: 
        RIHS01_eaecc89fc05ccac0c588722c91300aa73baf56aadd7ec15908a0df70611b3b10
  - message_count: 37
    topic_metadata:
      name: /metrics
      offered_qos_profiles:
      - avoid_ros_namespace_conventions: false
        deadline:
          nsec: 0
          sec: 0
        depth: 10
        durability: volatile
        history: keep_last
        lifespan:
          nsec: 0
          sec: 0
        liveliness: automatic
        liveliness_lease_duration:
          nsec: 0
          sec: 0
        reliability: reliable
      serialization_format: cdr
      type: oco_msgs/msg/Metrics
      type_description_hash: 
        RIHS01_d6139ead358c37dbdf14e68ad5b50fcd6e3c07782e85b2e576e09118c067f86a
  - message_count: 101
    topic_metadata:
      name: /hydro/state
      offered_qos_profiles:
      - avoid_ros_namespace_conventions: false
        deadline:
          nsec: 0
          sec: 0
        depth: 100
        durability: transient_local
        history: keep_last
        lifespan:
          nsec: 0
          sec: 0
        liveliness: automatic
        liveliness_lease_duration:
          nsec: 0
          sec: 0
        reliability: reliable
      serialization_format: cdr
      type: oco_msgs/msg/AgentState
      type_description_hash: 
        RIHS01_11cd8052ba232276a10aec6c58fe80a0cdef77a80730dfaa152b4620608b389d
  - message_count: 18
    topic_metadata:
      name: /hydro/multiplier
      offered_qos_profiles:
      - avoid_ros_namespace_conventions: false
        deadline:
          nsec: 0
          sec: 0
        depth: 1
        durability: transient_local
        history: keep_last
        lifespan:
          nsec: 0
          sec: 0
        liveliness: automatic
        liveliness_lease_duration:
          nsec: 0
          sec: 0
        reliability: reliable
      serialization_format: cdr
      type: oco_msgs/msg/Multiplier
      type_description_hash: 
        RIHS01_81a6c30a5a87195bbe4d576458b9b497bd4b616068d14e2cebfc5d1f41242a1f
  - message_count: 101
    topic_metadata:
      name: /gas/state
      offered_qos_profiles:
      - avoid_ros_namespace_conventions: false
        deadline:
          nsec: 0
          sec: 0
        depth: 100
        durability: transient_local
        history: keep_last
        lifespan:
          nsec: 0
          sec: 0
        liveliness: automatic
        liveliness_lease_duration:
          nsec: 0
          sec: 0
        reliability: reliable
      serialization_format: cdr
      type: oco_msgs/msg/AgentState
      type_description_hash: 
        RIHS01_11cd8052ba232276a10aec6c58fe80a0cdef77a80730dfaa152b4620608b389d
  - message_count: 21
    topic_metadata:
      name: /gas/multiplier
      offered_qos_profiles:
      - avoid_ros_namespace_conventions: false
        deadline:
          nsec: 0
          sec: 0
        depth: 1
        durability: transient_local
        history: keep_last
        lifespan:
          nsec: 0
          sec: 0
        liveliness: automatic
        liveliness_lease_duration:
          nsec: 0
          sec: 0
        reliability: reliable
      serialization_format: cdr
      type: oco_msgs/msg/Multiplier
      type_description_hash: 
        RIHS01_81a6c30a5a87195bbe4d576458b9b497bd4b616068d14e2cebfc5d1f41242a1f
  - message_count: 101
    topic_metadata:
      name: /rover/state
      offered_qos_profiles:
      - avoid_ros_namespace_conventions: false
        deadline:
          nsec: 0
          sec: 0
        depth: 100
        durability: transient_local
        history: keep_last
        lifespan:
          nsec: 0
          sec: 0
        liveliness: automatic
        liveliness_lease_duration:
          nsec: 0
          sec: 0
        reliability: reliable
      serialization_format: cdr
      type: oco_msgs/msg/AgentState
      type_description_hash: 
        RIHS01_11cd8052ba232276a10aec6c58fe80a0cdef77a80730dfaa152b4620608b389d
  - message_count: 17
    topic_metadata:
      name: /rover/multiplier
      offered_qos_profiles:
      - avoid_ros_namespace_conventions: false
        deadline:
          nsec: 0
          sec: 0
        depth: 1
        durability: transient_local
        history: keep_last
        lifespan:
          nsec: 0
          sec: 0
        liveliness: automatic
        liveliness_lease_duration:
          nsec: 0
          sec: 0
        reliability: reliable
      serialization_format: cdr
      type: oco_msgs/msg/Multiplier
      type_description_hash: 
        RIHS01_81a6c30a5a87195bbe4d576458b9b497bd4b616068d14e2cebfc5d1f41242a1f
  version: 9
