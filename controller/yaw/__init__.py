"""Static yaw error: measuring it, and moving LIDARs to where correcting it pays most."""
