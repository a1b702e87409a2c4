//! Wires virtual chips to the pins and buses that a plan uses.
