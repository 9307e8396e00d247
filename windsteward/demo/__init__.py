"""The demo: the simulator and the daemon as two processes, over OPC UA, in accelerated time."""
