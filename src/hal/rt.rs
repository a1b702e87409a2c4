//! Real-time set-up: priorities, locked memory and CPU pinning.
