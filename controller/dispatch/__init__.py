"""The grid functions, and the sharing of the farm's power among its turbines."""
