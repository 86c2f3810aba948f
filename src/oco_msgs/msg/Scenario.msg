# The scenario of the run, with its overrides applied and its tables inlined.

string name
string json
