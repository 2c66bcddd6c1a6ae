//! `vital panel`

use std::io::Write;
use std::net::{SocketAddr, TcpListener};
use std::path::PathBuf;

use clap::Args;
use vital_bench::Halt;
use vital_bench::script::Verdict;
use vital_records::{Recording, Round, Setting, Subject, doubt_of_place};
use vital_wires::hardware::Console;

use super::bench::BenchArgs;
use super::records::{DateArgs, open_for, question};
use super::{Error, PlanArg, name, tell};
use crate::panel::Panel;

#[derive(Args)]
#[command(mut_args(|arg| match arg.get_id().as_str() {
    "tester" | "setting" | "intervals" | "on" | "within" | "new_names" => arg.requires("record"),
    _ => arg,
}))]
pub(super) struct Options {
    #[command(flatten)]
    plan: PlanArg,
    #[command(flatten)]
    bench: BenchArgs,
    /// The address and port. With port 0, a free one is taken
    #[arg(long, value_name = "ADDRESS:PORT", default_value = "127.0.0.1:0")]
    listen: SocketAddr,
    /// Lead a tester through what is due by this records file, and add each result to it
    #[arg(long, value_name = "FILE", requires = "tester")]
    record: Option<PathBuf>,
    /// Who makes the tests
    #[arg(long, value_name = "NAME", value_parser = name)]
    tester: Option<String>,
    /// Where they are made
    #[arg(long, default_value = "field")]
    setting: Setting,
    #[command(flatten)]
    dates: DateArgs,
    /// Record the place even if its name is nearly that of another in the file, or it has no railroad's name
    #[arg(long)]
    new_names: bool,
}

impl Options {
    fn recording(&self, subject: &Subject) -> Result<Option<Recording>, Error> {
        let Some((path, tester)) = self.record.as_ref().zip(self.tester.clone()) else {
            return Ok(None);
        };
        let book = open_for(path, &subject.tested, self.new_names)?;
        let slip = doubt_of_place(&book, &subject.tested).filter(|doubt| doubt.is_likely_slip);
        question(slip, self.new_names)?;
        let due = self.dates.due(&book, subject)?;
        Ok(Some(Recording::new(book, due, tester, self.setting)))
    }
}

pub(super) fn listen(address: SocketAddr) -> Result<TcpListener, Error> {
    let listener = TcpListener::bind(address);
    let listener =
        listener.map_err(|why| Error::Usage(format!("cannot listen on {address}: {why}")))?;
    if !address.ip().is_loopback() {
        tell("warning: the panel is open to the network, and nothing hides its token on the way\n");
    }
    Ok(listener)
}

pub(super) fn run(options: &Options, out: &mut impl Write) -> Result<Verdict, Error> {
    let plan = options.plan.load()?;
    let (logic, wiring) = options.bench.load(&plan)?;
    let subject = Subject::new(&logic, options.bench.logic.file_name());
    let recording = options.recording(&subject)?;
    let round = Round::new(subject, recording);
    let listener = listen(options.listen)?;
    let (console, answers, asking) = Console::remote();
    let bench = match &wiring {
        Some(wiring) => options.bench.serving(&logic, wiring, Some(console))?,
        None => options.bench.simulated(&logic)?,
    };
    let panel = Panel::open(bench, logic, round, listener, (answers, asking))?;
    match options.record {
        Some(_) => writeln!(
            out,
            "The tests that are due at {} are at {}",
            plan.name,
            panel.url.replace("/?", "/round?")
        )?,
        None => writeln!(out, "The panel of {} is at {}", plan.name, panel.url)?,
    }
    out.flush()?;
    match panel.run() {
        Halt::Interrupted => Ok(Verdict::Passed),
        halt => Err(halt.into()),
    }
}
