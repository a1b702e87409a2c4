//! Network inputs, frame streams and shows.
