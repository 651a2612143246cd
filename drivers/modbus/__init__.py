"""Modbus: register coding, read planning and the client."""
