"""The load study's two sources of cases."""
