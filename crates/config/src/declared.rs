//! The sections of a board file, and through them all its keys.

use pdled_core::keys;
use pdled_core::keys::{Form, section, sections};
use pdled_engine::StyleKeys;

use crate::output;
use crate::section::button::{ButtonKeys, PlayKeys};
use crate::section::http::HttpPlan;
use crate::section::link::{GamePlan, LinkPlan};
use crate::section::mqtt::MqttPlan;
use crate::section::node::{BusPlan, NodePlan};
use crate::section::scene::SceneKeys;
use crate::section::schedule::LocationKeys;
use crate::section::shows::{AudioKeys, FolderKey, SyncKeys};
use crate::section::source::{ChannelKeys, SourceKeys};
use crate::section::zone::{MAX_ZONES, ZoneKeys};
use crate::section::{board, canvas, input, playlist, supply};

keys! {
    pub struct Sections {
        /// [the computer](board-file.md#node)
        node = section(|| Form::only([NodePlan::group()])).page(),
        /// [the serial port](board-file.md#bus) on which PDB arrives
        bus = section(|| Form::only([BusPlan::group(), StyleKeys::group()])).page(),
        /// [the TCP port](board-file.md#link) on which a master can connect instead
        link = section(|| Form::only([LinkPlan::group()])),
        /// [the game](board-file.md#mpf), for its lights' names
        mpf = section(|| Form::only([GamePlan::group()])),
        /// [a PD-LED](board-file.md#board) that the node answers as
        board = sections(63, || Form::only([board::BoardKeys::group()])).page(),
        /// [a chain, LED, servo or stepper](board-file.md#output)
        output = sections(256, output::forms).page(),
        /// [a power supply's](board-file.md#supply) current limit
        supply = sections(256, || Form::only([supply::SupplyKeys::group()])),
        /// [the page and the API](board-file.md#http)
        http = section(|| Form::only([HttpPlan::group()])),
        /// what the lanes of [the DPI port](board-file.md#dpi) share
        dpi = section(|| Form::only([output::dpi::PortKeys::group()])),
        /// [where the pixels are](art.md#the-canvas)
        canvas = section(canvas::forms).page(),
        /// [a named part](zones.md#zones) of the canvas
        zone = sections(MAX_ZONES, || Form::only([ZoneKeys::group()])).page(),
        /// [a look for each of some zones](zones.md#scenes)
        scene = sections(256, || Form::only([SceneKeys::group()])).page(),
        /// [a sender of pictures](inputs.md)
        input = sections(32, input::forms).page(),
        /// [what plays, and when](shows.md#playlists)
        playlist = sections(256, playlist::forms).page(),
        /// where the node is, for [the sun's times](shows.md#time)
        location = section(|| Form::only([LocationKeys::group()])).page(),
        /// the files that can be played [on cue](shows.md#cues)
        shows = section(|| Form::only([FolderKey::group(), ChannelKeys::group(), SourceKeys::group()])),
        /// a button or a sensor that gives [a cue](shows.md#cues)
        button = sections(64, || Form::only([ButtonKeys::group(), PlayKeys::group()])),
        /// [the sound card](shows.md#sound)
        audio = section(|| Form::only([AudioKeys::group()])).page(),
        /// leading or following [other players](shows.md#many-pis)
        sync = section(|| Form::only([SyncKeys::group(), SourceKeys::group()])),
        /// the broker through which [Home Assistant](home-assistant.md) finds the node
        mqtt = section(|| Form::only([MqttPlan::group()])),
    }
}

/// Every key that a board file may have.
pub fn forms() -> Vec<Form> {
    Form::only([Sections::group()])
}

/// The board file's JSON Schema.
pub fn schema() -> serde_json::Value {
    keys::schema("pdled board file", &forms())
}
