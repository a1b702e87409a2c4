//! Finds the players that a cue is for.

use pdled_engine::ControlError;
use pdled_engine::motion::Caller;
use pdled_engine::playlist::{Cue, ShowCause};
use pdled_engine::timing::Now;

use super::{Director, player};
use crate::Loop;
use crate::show::player::Player;
use crate::wall_clock::now;

fn give(
    player: &mut Player,
    cue: &Cue,
    zone: Option<&str>,
    caller: &Caller,
    now: Now,
) -> Result<(), ControlError> {
    let current = player.mixer.current().map(|current| &current.wanted);
    player.selector.cue(cue.clone(), zone, caller, current, now)
}

fn repeating(player: &Player) -> Option<Loop> {
    let (what, zone, caller) = player.selector.repeating()?;
    Some(Loop {
        what: what.clone(),
        zone: zone.map(str::to_owned),
        caller: caller.clone(),
    })
}

impl Director {
    /// Something to play goes to the player of `zone`, or else to its own. Any other cue goes to
    /// the players within `zone`.
    pub fn cue(
        &mut self,
        cue: Cue,
        zone: Option<&str>,
        caller: &Caller,
    ) -> Result<(), ControlError> {
        self.route(&cue, zone, caller)?;
        (self.setup.hand).set_loops(self.players.values().filter_map(repeating).collect());
        // Whoever gets the answer finds its effect in the state.
        self.step(now());
        Ok(())
    }

    fn route(
        &mut self,
        cue: &Cue,
        zone: Option<&str>,
        caller: &Caller,
    ) -> Result<(), ControlError> {
        let (lineup, now) = (&self.setup.lineup, now());
        if let Cue::Play { what, .. } = cue {
            let id = lineup.cued(what, zone)?.player();
            return give(
                player(&mut self.players, id, &self.setup),
                cue,
                zone,
                caller,
                now,
            );
        }
        let bounds = lineup.zones.find_or_all(zone)?;
        let within = self.players.iter_mut().filter(|(id, _)| {
            lineup
                .zones
                .find(&id.zone)
                .is_ok_and(|own| bounds.holds(own))
        });
        let mut players = Vec::from_iter(within.map(|(_, player)| player));
        if players.is_empty() {
            return Err(ControlError::NoPlayer(bounds.name.clone()));
        }
        players.sort_by_key(|player| (player.wanted().is_none(), player.standing()));
        let chief = players.first().and_then(|player| player.wanted());
        let (has_cue, plays) = (
            players.iter().any(|player| player.selector.has_cue()),
            chief.is_some(),
        );
        if chief.is_some_and(|chief| chief.cause == ShowCause::Leader)
            && !(has_cue && *cue == Cue::Stop)
        {
            return Err(ControlError::Led);
        }
        let cue = match cue {
            Cue::TogglePause if chief.is_some_and(|chief| !chief.paused) => &Cue::Pause,
            Cue::TogglePause => &Cue::Resume,
            Cue::Pause | Cue::Next if !plays => return Err(ControlError::NothingPlays),
            cue => cue,
        };
        match cue {
            Cue::Stop if has_cue => players.retain(|player| player.selector.has_cue()),
            Cue::Next => players.truncate(1),
            _ => {}
        }
        let results = Vec::from_iter(
            players
                .into_iter()
                .map(|player| give(player, cue, zone, caller, now)),
        );
        results.into_iter().reduce(Result::or).unwrap_or(Ok(()))
    }

    /// Makes the cues that repeat those of the live state.
    pub(super) fn resume_loops(&mut self) {
        let loops = self.setup.hand.read(|live| live.loops.clone());
        for player in self.players.values_mut() {
            if repeating(player).is_some_and(|own| !loops.contains(&own)) {
                // It has a cue, so this cannot be refused.
                let _ = give(player, &Cue::Stop, None, &Caller::Node, now());
            }
        }
        for Loop { what, zone, caller } in loops {
            let cue = Cue::Play {
                what,
                repeat: true,
                restart: false,
            };
            if let Err(error) = self.route(&cue, zone.as_deref(), &caller) {
                tracing::warn!("a cue that was repeating does not go on: {error}");
            }
        }
    }
}
