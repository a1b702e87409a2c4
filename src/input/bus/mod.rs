//! Receives the PDB bus from a serial port.
