"""The simulators' links to a client: ports, link faults and the GPIB adapter."""
