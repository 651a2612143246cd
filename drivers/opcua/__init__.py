"""OPC UA: the session, its security, and the client."""
