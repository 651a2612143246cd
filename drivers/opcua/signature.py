"""The application URI by which our simulator makes itself known, so that it is never taken for a real device."""

OPCUA_URI = "urn:dryer-scada:simulator"  # a client finds it in the server's namespace array
