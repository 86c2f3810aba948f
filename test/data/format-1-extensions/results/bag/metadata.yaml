rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data:
    oco: 0.1.0
  duration:
    nanoseconds: 4059293078
  files:
  - duration:
      nanoseconds: 4059293078
    message_count: 275
    path: bag.mcap
    starting_time:
      nanoseconds_since_epoch: 1798731575872942042
  message_count: 275
  relative_file_paths:
  - bag.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1798731575872942042
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 2
    topic_metadata:
      name: /stored/scenario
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
  - message_count: 28
    topic_metadata:
      name: /stored/metrics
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
  - message_count: 0
    topic_metadata:
      name: /stored/changes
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
      type: oco_msgs/msg/Change
      type_description_hash: 
        RIHS01_a1b1e89b31cd616948760ea08dd17b0db7c17dfc5e30bbba0d76e1f5026e0f07
  - message_count: 1
    topic_metadata:
      name: /stored/van/definition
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
      type: oco_msgs/msg/Definition
      type_description_hash: 
        RIHS01_a056ce62ff057891424042fd7452e5b73c79c5eb79cd37cae16d6b211dc8f7a9
  - message_count: 31
    topic_metadata:
      name: /stored/van/state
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
  - message_count: 15
    topic_metadata:
      name: /stored/van/multiplier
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
  - message_count: 1
    topic_metadata:
      name: /stored/taxi/definition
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
      type: oco_msgs/msg/Definition
      type_description_hash: 
        RIHS01_a056ce62ff057891424042fd7452e5b73c79c5eb79cd37cae16d6b211dc8f7a9
  - message_count: 31
    topic_metadata:
      name: /stored/taxi/state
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
  - message_count: 12
    topic_metadata:
      name: /stored/taxi/multiplier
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
  - message_count: 31
    topic_metadata:
      name: /stored/east/body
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
      type: oco_msgs/msg/Body
      type_description_hash: 
        RIHS01_8b8dc464874b077c26f78e39b406a6aaa22259d51311c7a819c92aee4633475c
  - message_count: 1
    topic_metadata:
      name: /stored/east/definition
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
      type: oco_msgs/msg/Definition
      type_description_hash: 
        RIHS01_a056ce62ff057891424042fd7452e5b73c79c5eb79cd37cae16d6b211dc8f7a9
  - message_count: 31
    topic_metadata:
      name: /stored/east/state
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
  - message_count: 13
    topic_metadata:
      name: /stored/east/multiplier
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
  - message_count: 31
    topic_metadata:
      name: /stored/west/body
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
      type: oco_msgs/msg/Body
      type_description_hash: 
        RIHS01_8b8dc464874b077c26f78e39b406a6aaa22259d51311c7a819c92aee4633475c
  - message_count: 1
    topic_metadata:
      name: /stored/west/definition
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
      type: oco_msgs/msg/Definition
      type_description_hash: 
        RIHS01_a056ce62ff057891424042fd7452e5b73c79c5eb79cd37cae16d6b211dc8f7a9
  - message_count: 31
    topic_metadata:
      name: /stored/west/state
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
  - message_count: 15
    topic_metadata:
      name: /stored/west/multiplier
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
