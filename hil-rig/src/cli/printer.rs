//! Prints from a thread of its own, so that a stopped terminal or a full pipe never delays the scan.

use std::cell::Cell;
use std::io::{self, Write};
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, bounded};

const MOST_LINES: usize = 20_000;

pub(super) struct Printer {
    lines: Option<Sender<String>>,
    ended: Receiver<()>,
    dropped: Cell<usize>,
}

impl Printer {
    pub(super) fn start() -> Self {
        let ((lines, queue), (running, ended)) = (bounded::<String>(MOST_LINES), bounded(0));
        std::thread::spawn(move || {
            let _running = running;
            queue.iter().try_for_each(|line| writeln!(io::stdout(), "{line}"))
        });
        Self { lines: Some(lines), ended, dropped: Cell::new(0) }
    }

    pub(super) fn print(&self, line: String) {
        let line = match self.dropped.get() {
            0 => line,
            count => format!("({count} lines were dropped)\n{line}"),
        };
        let sent = self.lines.as_ref().is_some_and(|lines| lines.try_send(line).is_ok());
        self.dropped.set(if sent { 0 } else { self.dropped.get() + 1 });
    }
}

impl Drop for Printer {
    fn drop(&mut self) {
        self.lines = None;
        let _ = self.ended.recv_timeout(Duration::from_secs(2));
    }
}
