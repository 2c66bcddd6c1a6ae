//! A control panel in the browser, for a simulated plant or a wired bench.
//!
//! The plant runs on the caller's thread and the web server on another. They meet only in `SharedState`.

mod about;
mod bits;
mod board;
mod guard;
mod plant;
mod playback;
mod round;
mod server;
mod shared;
mod window;

use std::io;
use std::net::TcpListener;
use std::sync::Arc;

use crossbeam_channel::Sender;
use vital_bench::{Bench, Halt};
use vital_logic::Logic;
use vital_plant::diagram::Diagram;
use vital_procedures::Suite;
use vital_records::Round;
use vital_wires::hardware::Asking;

use self::guard::Guard;
use self::plant::Plant;
use self::server::Site;
use self::window::Window;

pub struct Panel {
    plant: Plant,
    /// With the token.
    pub url: String,
}

impl Panel {
    /// `prompts` are the two ends of the bench's remote console.
    pub fn open(
        bench: Bench,
        logic: Arc<Logic>,
        round: Round,
        listener: TcpListener,
        prompts: (Sender<String>, Asking),
    ) -> io::Result<Self> {
        let (site, window) = site(&bench, logic, prompts)?;
        let suite = Arc::clone(&site.suite);
        let url = server::start(site, round, listener)?;
        Ok(Self { plant: Plant::new(bench, suite, window), url })
    }

    pub fn run(self) -> Halt {
        self.plant.run()
    }
}

fn site(
    bench: &Bench,
    logic: Arc<Logic>,
    (answers, asking): (Sender<String>, Asking),
) -> io::Result<(Site, Arc<Window>)> {
    let (diagram, suite) = (Diagram::of(bench.plan()), Arc::new(Suite::new(bench.plan())));
    let guard = Guard::new().map_err(|it| io::Error::other(it.to_string()))?;
    let about = about::plan(bench, &diagram, &suite);
    let (window, is_simulated) =
        (Arc::new(Window::new(bench, diagram)), bench.hardware().is_none());
    let shared = window.shared.clone();
    Ok((Site { guard, shared, about, logic, suite, is_simulated, answers, asking }, window))
}
