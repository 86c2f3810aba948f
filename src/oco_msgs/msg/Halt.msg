# Whether the emergency stop is in force, as one process knows it. The highest version counts.

string[] agents  # those of that process
uint64 version   # it rises with each order
bool is_stopped
