<?xml version="1.0" encoding="UTF-8"?>
<!-- For Fast DDS 2 on a network. A reader asks for a lost message only when the writer next says what
     it has sent, and holds back all later ones until then. By default that takes 3 s. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <data_writer profile_name="repair" is_default_profile="true">
    <times>
      <heartbeatPeriod><sec>0</sec><nanosec>200000000</nanosec></heartbeatPeriod>
    </times>
  </data_writer>
</profiles>
