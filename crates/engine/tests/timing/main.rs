//! Schedules, playlists, sound and followers, on virtual time.

mod multisync;
mod run;
mod schedule;
mod sound;
