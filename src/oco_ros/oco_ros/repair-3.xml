<?xml version="1.0" encoding="UTF-8"?>
<!-- For Fast DDS 3 on a network. A reader asks for a lost message only when the writer next says what
     it has sent, and holds back all later ones until then. By default that takes 3 s. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <data_writer profile_name="repair" is_default_profile="true">
    <times>
      <heartbeat_period><sec>0</sec><nanosec>200000000</nanosec></heartbeat_period>
    </times>
  </data_writer>
  <participant profile_name="no_type_lookup" is_default_profile="true">
    <rtps>
      <!-- Match topics by their types' names. The type lookup of Fast DDS 3 can lose a topic for good. -->
      <propertiesPolicy>
        <properties>
          <property><name>fastdds.type_propagation</name><value>disabled</value></property>
        </properties>
      </propertiesPolicy>
    </rtps>
  </participant>
</profiles>
