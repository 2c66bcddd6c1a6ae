//! Plays an event recorder's download on the board.

use std::io;
use std::net::TcpListener;
use std::sync::Arc;

use interlocking_core::Millis;
use vital_logic::Logic;
use vital_records::{EventLog, LogError, Player, Round, Subject};
use vital_wires::hardware::Console;

use super::shared::{Command, Motion};
use super::window::{REFRESH, Window};
use super::{Panel, server, site};

/// A longer time in which nothing was recorded is cut to this.
const LONGEST_QUIET: Millis = Millis::seconds(10);

impl Panel {
    /// It opens paused at `start`, and runs until the program is interrupted.
    pub fn play_back(
        log: &EventLog,
        logic: &Arc<Logic>,
        start: Millis,
        listener: TcpListener,
        announce: impl FnOnce(&str) -> io::Result<()>,
    ) -> io::Result<()> {
        let wound = |to| {
            let mut player = Player::new(log)?;
            player.play_to(to)?;
            player.playback.bench().take_log();
            Ok::<_, LogError>(player)
        };
        let mut player = wound(start).map_err(io::Error::other)?;
        let (_console, answers, asking) = Console::remote();
        let (mut site, window) =
            site(player.playback.bench(), Arc::clone(logic), (answers, asking))?;
        (site.about.is_recording, site.about.bench) = (true, "a recording".into());
        let mut state = window.shared.lock();
        (state.motion, state.clock) = (Motion::Paused, Box::new(log.clock()));
        drop(state);
        announce(&server::start(site, Round::new(Subject::new(logic, None), None), listener)?)?;
        let mut has_told_breach = false;
        loop {
            let command = window.shared.lock().queue.pop_front();
            match command {
                Some(Command::Reset) => {
                    (player, has_told_breach) =
                        (wound(Millis::ZERO).map_err(io::Error::other)?, false);
                    window.shared.lock().halt = None;
                }
                Some(_) => window.shared.lock().note(
                    player.playback.bench().now(),
                    "a recording takes no controls".into(),
                    true,
                ),
                None => {}
            }
            turn(&mut player, &window).map_err(io::Error::other)?;
            let mut state = window.shared.lock();
            if let Some(breach) = player.playback.breach().filter(|_| !has_told_breach) {
                state.note(breach.at, format!("BREACH: {}", breach.violation.seen), true);
                (state.motion, has_told_breach) = (Motion::Paused, true);
            }
            if player.next_at().is_none() {
                state.halt =
                    Some("The recording is over. Press Reset to play it from its start.".into());
            }
        }
    }
}

/// Plays for one scan, unless the board is paused.
fn turn(player: &mut Player<'_>, window: &Window) -> Result<(), LogError> {
    let is_paused = window.shared.lock().motion == Motion::Paused;
    let Some(next) = player.next_at().filter(|_| !is_paused) else {
        std::thread::sleep(REFRESH);
        window.show(player.playback.bench());
        return Ok(());
    };
    let bench = player.playback.bench();
    let end = (bench.now() + bench.plan().timing.scan).max(next - LONGEST_QUIET);
    match next <= end {
        true => player.play_moment(next)?,
        false => player.playback.run_to(end),
    }
    let bench = player.playback.bench();
    // Only a test can be stopped, and none plays here.
    let _ = window.look(bench, None);
    bench.take_log();
    window.rewind();
    Ok(())
}
