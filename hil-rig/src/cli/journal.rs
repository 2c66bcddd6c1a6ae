//! `--log` and `--trace`: every change of every point, with the time of day.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, JoinHandle};

use clap::Args;
use interlocking_core::Millis;
use jiff::{SignedDuration, ZonedDateTime};
use vital_bench::{Bench, Change};
use vital_plans::Plan;
use vital_plant::io::{Point, PointMap};
use vital_records::EventLog;

use super::output::Outputs;
use super::{Error, Kind};

/// Runs that follow one another on a simulated plant are this far apart.
const BETWEEN_RUNS: Millis = Millis::seconds(1);

#[derive(Args)]
pub(super) struct JournalArgs {
    /// Write each change of each point to a file, with the time of day
    #[arg(long, value_name = "FILE.csv")]
    log: Option<PathBuf>,
    /// Write the same for a waveform viewer. With `run`, logic that we scan gives every relay instead
    #[arg(long, value_name = "FILE.vcd")]
    pub(super) trace: Option<PathBuf>,
}

/// The files are written by a thread of their own, so that a slow disk does not delay a scan.
pub(super) struct Journal {
    changes: Sender<Change>,
    writer: JoinHandle<io::Result<()>>,
    /// When the next run begins.
    at: Millis,
}

impl JournalArgs {
    /// `None` if no file is asked for. With `traces_points` off, the caller writes the trace.
    pub(super) fn open(
        &self,
        plan: &Arc<Plan>,
        outputs: &mut Outputs,
        traces_points: bool,
    ) -> Result<Option<Journal>, Error> {
        let log = outputs.claim_any(self.log.as_ref(), Kind::Log)?;
        let trace =
            outputs.claim_any(self.trace.as_ref().filter(|_| traces_points), Kind::Trace)?;
        if log.is_none() && trace.is_none() {
            return Ok(None);
        }
        let (plan, (changes, received)) = (Arc::clone(plan), mpsc::channel());
        let writer = thread::spawn(move || {
            // A command that is refused before its first scan leaves the old files as they were.
            let Ok(first) = received.recv() else { return Ok(()) };
            let [log, trace] = [log, trace].map(|file| file.map(|it| it.create()).transpose());
            write(&plan, first, &received, log?, trace?)
        });
        Ok(Some(Journal { changes, writer, at: Millis::ZERO }))
    }
}

impl Journal {
    pub(super) fn follow(&self, bench: &mut Bench) {
        bench.keep_journal(self.changes.clone(), self.at);
    }

    /// A simulated run has taken this long.
    pub(super) fn pass(&mut self, time: Millis) {
        self.at = self.at + time + BETWEEN_RUNS;
    }

    /// Every bench that it follows must have been dropped.
    pub(super) fn close(self) -> io::Result<()> {
        drop(self.changes);
        self.writer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

fn write(
    plan: &Plan,
    first: Change,
    rest: &Receiver<Change>,
    log: Option<File>,
    trace: Option<File>,
) -> io::Result<()> {
    let start = ZonedDateTime::now();
    let mut log = log.map(csv::Writer::from_writer);
    log.iter_mut().try_for_each(|log| log.write_record(["date", "time", "bit", "state"]))?;
    let mut trace = trace.map(|file| Waves::begin(plan, &start, file)).transpose()?;
    let mut levels = PointMap::<Option<bool>>::new(plan);
    let mut next = Some(first);
    while let Some(first) = next {
        for (at, change) in [first].into_iter().chain(rest.try_iter()) {
            let (name, level) = match change {
                Some((point, level)) if levels.replace(point, Some(level)) != Some(level) => {
                    trace.iter_mut().try_for_each(|trace| trace.change(at, point, level))?;
                    (point.name(plan), level)
                }
                None if at > Millis::ZERO => (EventLog::START.into(), true),
                _ => continue,
            };
            if let Some(log) = &mut log {
                let moment = start.saturating_add(SignedDuration::from_millis(at.0 as i64));
                let [date, time] = ["%F", "%T%.3f"].map(|form| moment.strftime(form).to_string());
                log.write_record([date, time, name, u8::from(level).to_string()])?;
            }
        }
        // Each file is whole up to here, if the program is then killed.
        log.iter_mut().try_for_each(csv::Writer::flush)?;
        trace.iter_mut().try_for_each(|trace| trace.vcd.writer().flush())?;
        next = rest.recv().ok();
    }
    Ok(())
}

/// A value change dump, whose date is the time of day of its zero.
struct Waves {
    vcd: vcd::Writer<BufWriter<File>>,
    wires: PointMap<Option<vcd::IdCode>>,
    last: Option<Millis>,
}

impl Waves {
    fn begin(plan: &Plan, start: &ZonedDateTime, file: File) -> io::Result<Self> {
        let (mut vcd, mut wires) = (vcd::Writer::new(BufWriter::new(file)), PointMap::new(plan));
        vcd.date(&start.strftime("%F %T%.3f %:z").to_string())?;
        vcd.timescale(1, vcd::TimescaleUnit::MS)?;
        vcd.add_module("points")?;
        for point in Point::with_spares(plan) {
            wires.replace(point, Some(vcd.add_wire(1, &point.name(plan))?));
        }
        vcd.upscope()?;
        vcd.enddefinitions()?;
        Ok(Self { vcd, wires, last: None })
    }

    fn change(&mut self, at: Millis, point: Point, level: bool) -> io::Result<()> {
        if self.last.replace(at) != Some(at) {
            self.vcd.timestamp(at.0)?;
        }
        self.wires[point].map_or(Ok(()), |wire| self.vcd.change_scalar(wire, level))
    }
}
