//! The command line.

mod bench;
mod check;
mod cutover;
mod diff;
mod faults;
mod journal;
mod limits;
mod logic;
mod new;
mod output;
mod panel;
mod printer;
mod properties;
mod protect;
mod prove;
mod recorder;
mod records;
mod replay;
mod run;
mod selection;
mod serve;
mod simulate;
mod table;
mod test;
mod wires;

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use clap::{Args, CommandFactory, Parser, Subcommand};
use clap_complete::Shell;
use interlocking_core::BuildError;
use vital_bench::Halt;
use vital_bench::script::Verdict;
use vital_plans::{Plan, Problems, library};
use vital_records::StoreError;

use self::output::{Kind, Outputs};
use self::printer::Printer;

const EXIT_STATUS: &str =
    "Exit status: 0 all held, 1 something failed, 2 bad input or usage, 3 no verdict.";

/// A railway interlocking simulator and FRA Part 236 test rig.
#[derive(Parser)]
#[command(name = "vital", version, after_help = after_help())]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Start a plan of your own, from a shipped one, with comments
    #[command(after_help = "Example: vital new my-plan.toml --from passing-siding")]
    New(new::Options),
    /// Check a plan for errors and doubtful design
    #[command(after_help = "Example: vital check my-plan.toml")]
    Check(check::Options),
    /// Print the control table: routes, switches, tracks and conflicts
    #[command(after_help = "Example: vital table passing-siding --csv")]
    Table(table::Options),
    /// Print the relay circuits as a logic file, or a railroad's own program clean
    #[command(after_help = "Example: vital logic end-of-siding")]
    Logic(logic::Options),
    /// Draft the names file that maps a railroad's program to a plan, and list what is unmapped
    #[command(after_help = "Example: vital names my-plan.toml --logic cp.ml2 > cp.names.toml")]
    Names(logic::NamesOptions),
    /// Run scripts, each on a fresh plant
    #[command(after_help = "Example: vital run end-of-siding my-script.txt --trace relays.vcd")]
    Run(run::Options),
    /// Generate and run the Part 236 tests
    #[command(after_help = "Example: vital test end-of-siding --only 236.379 --verbose")]
    Test(test::Options),
    /// Prove the safety rules for every sequence of inputs
    #[command(after_help = "Example: vital prove end-of-siding --aiger model.aig")]
    Prove(prove::Options),
    /// Make random runs of controls, shunts, failures and restarts, under the safety rules
    #[command(
        after_help = "Example: vital properties end-of-siding --runs 5000 --seed 7 --junit runs.xml"
    )]
    Properties(properties::Options),
    /// Put each single fault in, and see whether the tests catch it
    #[command(after_help = "Example: vital faults end-of-siding --verbose")]
    Faults(faults::Options),
    /// Run a day of trains under an automatic dispatcher
    #[command(after_help = "Example: vital simulate corridor --hours 24 --seed 1 --chart day.svg")]
    Simulate(simulate::Options),
    /// Work the plant from a control panel in the browser
    #[command(after_help = "Example: vital panel passing-siding")]
    Panel(panel::Options),
    /// Keep test records, list what is due, and print forms
    #[command(after_help = "Example: vital records due tests.db end-of-siding")]
    Records(records::Options),
    /// Say how two plans or two programs differ, and so which tests are due again
    #[command(after_help = "Example: vital diff end-of-siding my-plan.toml")]
    Diff(diff::Options),
    /// Write the package for one phase of a cutover, as a page to print and sign
    #[command(after_help = "Example: vital cutover phase-1.toml phase-2.toml > package.html")]
    Cutover(cutover::Options),
    /// Run the safety rules, or a new program, over an event recorder's download
    #[command(after_help = "Example: vital replay my-plan.toml download.csv --logic cp.ml2")]
    Replay(replay::Options),
    /// Work out the blocks and shunts that protect work on some tracks
    #[command(after_help = "Example: vital protect passing-siding ST")]
    Protect(protect::Options),
    /// Run the plant in real time, taking actions from standard input and the code line
    #[command(after_help = "Example: vital serve end-of-siding --wiring bench.toml")]
    Serve(serve::Options),
    /// Draft a wiring file, print it as a sheet, watch its inputs or walk its outputs
    #[command(after_help = "Example: vital io end-of-siding --wiring bench.toml --watch")]
    Io(wires::Options),
    /// Print the completions for a shell
    #[command(
        after_help = "Example: vital completions bash > ~/.local/share/bash-completion/completions/vital"
    )]
    Completions {
        /// The shell
        shell: Shell,
    },
}

fn after_help() -> String {
    format!("Shipped plans: {}.\n\n{EXIT_STATUS}", library::names().collect::<Vec<_>>().join(", "))
}

#[derive(Args)]
struct PlanArg {
    /// A plan file, or the name of a shipped plan
    plan: PathBuf,
}

impl PlanArg {
    fn read(&self) -> Result<Arc<Plan>, Problems> {
        library::plan(&self.plan)
    }

    /// Reads the plan, and shows its warnings.
    fn load(&self) -> Result<Arc<Plan>, Problems> {
        let plan = self.read()?;
        tell(plan.warnings());
        Ok(plan)
    }

    /// The outputs of a command that reads this plan and the `others`.
    fn outputs(&self, plan: &Plan, others: impl IntoIterator<Item = PathBuf>) -> Outputs {
        Outputs::besides(self.files(plan, others))
    }

    /// Its files, and the `others` that a command must not write over.
    fn files(&self, plan: &Plan, others: impl IntoIterator<Item = PathBuf>) -> Vec<PathBuf> {
        [self.plan.clone(), plan.rulebook.source.name().into()]
            .into_iter()
            .chain(plan.practice.file.clone())
            .chain(others)
            .collect()
    }
}

/// Why a command could not do its job.
#[derive(Debug, thiserror::Error)]
enum Error {
    #[error(transparent)]
    Input(#[from] Problems),
    #[error("error: {0}\n")]
    Usage(String),
    #[error("error: cannot write {}: {source}\n", path.display())]
    File { path: PathBuf, source: io::Error },
    #[error("error: cannot write the results: {0}\n")]
    Output(#[from] io::Error),
    #[error("error: cannot build the circuits: {0}\n")]
    Circuits(#[from] BuildError),
    #[error("error: {0}\n")]
    Bench(#[from] Halt),
    #[error("error: {0}\n")]
    Records(#[from] StoreError),
}

impl Error {
    fn exit_status(&self) -> u8 {
        match self {
            Self::Bench(Halt::Unsafe(_)) => 1,
            Self::Input(_)
            | Self::Usage(_)
            | Self::File { .. }
            | Self::Circuits(_)
            | Self::Records(_) => 2,
            Self::Output(_) | Self::Bench(_) => 3,
        }
    }
}

/// Runs the `vital` program on the arguments of this process.
pub fn main() -> ExitCode {
    let mut out = BufWriter::new(io::stdout());
    let result = match Cli::parse().command {
        Command::New(options) => new::run(&options, &mut out),
        Command::Completions { shell } => completions(shell, &mut out),
        Command::Check(options) => check::run(&options, &mut out),
        Command::Table(options) => table::run(&options, &mut out),
        Command::Logic(options) => logic::print(&options, &mut out),
        Command::Names(options) => logic::draft_names(&options, &mut out),
        Command::Run(options) => run::run(&options, &mut out),
        Command::Test(options) => test::run(&options, &mut out),
        Command::Prove(options) => prove::run(&options, &mut out),
        Command::Properties(options) => properties::run(&options, &mut out),
        Command::Faults(options) => faults::run(&options, &mut out),
        Command::Simulate(options) => simulate::run(&options, &mut out),
        Command::Panel(options) => panel::run(&options, &mut out),
        Command::Records(options) => records::run(&options, &mut out),
        Command::Diff(options) => diff::run(&options, &mut out),
        Command::Cutover(options) => cutover::run(&options, &mut out),
        Command::Replay(options) => replay::run(&options, &mut out),
        Command::Protect(options) => protect::run(&options, &mut out),
        Command::Serve(options) => serve::run(&options, &mut out),
        Command::Io(options) => wires::run(&options, &mut out),
    };
    let flushed = out.flush();
    ExitCode::from(match result.and_then(|verdict| Ok(flushed.map(|()| verdict)?)) {
        Ok(Verdict::Passed) => 0,
        Ok(Verdict::Failed) => 1,
        Ok(Verdict::Incomplete) => 3,
        Err(error) => {
            // Whoever closed the pipe knows about it.
            if !matches!(&error, Error::Output(error) if error.kind() == io::ErrorKind::BrokenPipe)
            {
                tell(&error);
            }
            error.exit_status()
        }
    })
}

fn completions(shell: Shell, out: &mut impl Write) -> Result<Verdict, Error> {
    // It would panic on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "vital", &mut script);
    out.write_all(&script)?;
    Ok(Verdict::Passed)
}

/// An argument that must not be blank.
fn name(text: &str) -> Result<String, &'static str> {
    if text.trim().contains(char::is_control) {
        return Err("it has a control character in it");
    }
    Some(text.trim().to_owned()).filter(|it| !it.is_empty()).ok_or("it cannot be blank")
}

/// Writes to standard error, in colour only for a terminal that wants it. If that is closed, there is nobody to tell.
fn tell(text: impl std::fmt::Display) {
    let _ = write!(anstream::stderr(), "{text:#}");
}

fn write_json(out: &mut impl Write, value: &impl serde::Serialize) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, value)?;
    writeln!(out)
}
