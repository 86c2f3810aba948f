"""Tables and time series, as spreadsheets, meters and grid operators save them."""
