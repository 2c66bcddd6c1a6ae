//! `vital panel`

use std::io::Write;
use std::net::{SocketAddr, TcpListener};

use clap::Args;

use super::bench::BenchArgs;
use super::{Error, PlanArg, tell};
use crate::bench::Halt;
use crate::bench::script::Verdict;
use crate::panel::Panel;
use crate::wires::hardware::Console;

#[derive(Args)]
pub(super) struct Options {
    #[command(flatten)]
    plan: PlanArg,
    #[command(flatten)]
    bench: BenchArgs,
    /// The address and port. With port 0, a free one is taken
    #[arg(long, value_name = "ADDRESS:PORT", default_value = "127.0.0.1:0")]
    listen: SocketAddr,
}

pub(super) fn run(options: &Options, out: &mut impl Write) -> Result<Verdict, Error> {
    let plan = options.plan.load()?;
    let (logic, wiring) = options.bench.load(&plan)?;
    let cannot = |error| Error::Usage(format!("cannot listen on {}: {error}", options.listen));
    let listener = TcpListener::bind(options.listen).map_err(cannot)?;
    if !options.listen.ip().is_loopback() {
        tell("warning: the panel is open to the network, and nothing hides its token on the way\n");
    }
    let (console, answers, asking) = Console::remote();
    let bench = match &wiring {
        Some(wiring) => options.bench.serving(&logic, wiring, Some(console))?,
        None => options.bench.simulated(&logic)?,
    };
    let panel = Panel::open(bench, logic, listener, (answers, asking)).map_err(cannot)?;
    writeln!(out, "The panel of {} is at {}", plan.name, panel.url)?;
    out.flush()?;
    match panel.run() {
        Halt::Interrupted => Ok(Verdict::Passed),
        halt => Err(halt.into()),
    }
}
