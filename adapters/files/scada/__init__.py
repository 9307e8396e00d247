"""SCADA exports, and the asset tables that go with them."""
