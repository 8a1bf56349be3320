"""What lies between a twin and its client: ports, link faults and the GPIB adapter."""
