"""Load time series, from aeroelastic codes and from measurements."""
