//! The bus master, the sniffer and the conformance suite.
