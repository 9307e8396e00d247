"""All input and output: OPC UA, the store, files, reports and the web page."""
