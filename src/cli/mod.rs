//! The command line: arguments in, rows out. Not part of the stable API.

mod analytic;
mod bench;
mod calibrate;
mod chart;
mod congruent;
mod congruent_stats;
mod console;
mod curve;
mod curves;
mod devices;
mod dry_run;
mod export;
mod families;
mod family_row;
mod heegner;
mod hunt;
mod integral;
mod listing;
mod locate;
mod merge;
mod neighbours;
mod pace;
mod quartic;
mod rank;
mod report;
mod score;
mod search;
mod sections;
mod selmer;
mod slurm;
mod small_conductor;
mod table;
mod trace;
mod verify;
mod written;

pub use crate::allocator::ExitingAllocator;

use crate::error::{Error, Result, require};
use crate::input::number::integer;
use crate::searches::Job;
use clap::error::ErrorKind;
use clap::{CommandFactory, Parser, Subcommand};
use console::Console;
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

/// The most threads that a user may ask for.
pub const MAX_THREADS: usize = 4096;

/// Search for elliptic curves over Q of high rank.
///
/// Numbers may be written 8192, 2^13, 1e6 or 1_000_000. Ranges A..B include both ends.
#[derive(Parser)]
#[command(name = "ranksieve", version, max_term_width = 100)]
#[command(after_help = "Examples:
  ranksieve search elkies17 --height 2^14
  ranksieve rank '[0,0,1,-7,6]'")]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print JSON Lines instead of a table
    #[arg(long, global = true, help_heading = "Every command")]
    json: bool,
    /// Print no progress and no notes
    #[arg(long, short, global = true, help_heading = "Every command")]
    quiet: bool,
    /// Threads to use [default: all cores]
    #[arg(long, global = true, value_name = "N", value_parser = integer::<usize>)]
    #[arg(help_heading = "Every command")]
    threads: Option<usize>,
}

#[derive(Subcommand)]
enum Command {
    Hunt(Box<hunt::Args>),
    Families(families::Args),
    Sections(sections::Args),
    Neighbours(neighbours::Args),
    Locate(locate::Args),
    Search(Box<search::Args>),
    Score(score::Args),
    Curve(curve::Args),
    Rank(rank::Args),
    Verify(verify::Args),
    Selmer(selmer::Args),
    Analytic(analytic::Args),
    Heegner(Box<heegner::Args>),
    Congruent(Box<congruent::Args>),
    Quartic(quartic::Args),
    SmallConductor(small_conductor::Args),
    IntegralPoints(integral::Args),
    Merge(merge::Args),
    Report(report::Args),
    Export(export::Args),
    Slurm(slurm::Args),
    /// Print a script that completes commands in a shell
    #[command(
        after_help = "Example:\n  ranksieve completions bash > ~/.local/share/bash-completion/completions/ranksieve"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    Calibrate(calibrate::Args),
    Bench(bench::Args),
    Devices(devices::Args),
}

/// Refuses arguments that are not a search which can start, and be given a shard and a directory.
fn check_campaign(arguments: &[String]) -> Result<()> {
    let words = ["ranksieve"].into_iter().chain(arguments.iter().map(String::as_str));
    let cli = Cli::try_parse_from(words.chain(["--shard", "0/1", "--out", "."]));
    let job = match cli.map_err(|error| Error::Input(one_line(&error)).at("the command"))?.command {
        Command::Search(args) => Job::Search(Box::new(args.job()?.0)),
        Command::Hunt(args) => Job::Hunt(args.job()?.0),
        Command::Congruent(args) => args.job()?.0,
        Command::Quartic(args) => args.job().0,
        Command::SmallConductor(args) => args.job().0,
        Command::Heegner(args) => args.job()?.0,
        Command::Analytic(args) => args.job()?.0,
        _ => return Err(Error::Input("the command is not a search".into())),
    };
    job.check()
}

impl Cli {
    fn run(self, launcher: Option<PathBuf>, console: &Console) -> Result<()> {
        let threads = self.threads.unwrap_or(0);
        require!(
            self.threads.is_none_or(|count| (1..=MAX_THREADS).contains(&count)),
            "--threads must be from 1 to {MAX_THREADS}"
        );
        (rayon::ThreadPoolBuilder::new().num_threads(threads).build_global())
            .map_err(|error| Error::Machine(format!("cannot start threads: {error}")))?;
        match self.command {
            Command::Hunt(args) => args.run(console),
            Command::Families(args) => args.run(console),
            Command::Sections(args) => args.run(console),
            Command::Neighbours(args) => args.run(console),
            Command::Locate(args) => args.run(console),
            Command::Search(args) => args.run(console),
            Command::Score(args) => args.run(console),
            Command::Curve(args) => args.run(console),
            Command::Rank(args) => args.run(console),
            Command::Verify(args) => args.run(console),
            Command::Selmer(args) => args.run(console),
            Command::Analytic(args) => args.run(console),
            Command::Heegner(args) => args.run(console),
            Command::Congruent(args) => args.run(console),
            Command::Quartic(args) => args.run(console),
            Command::SmallConductor(args) => args.run(console),
            Command::IntegralPoints(args) => args.run(console),
            Command::Merge(args) => args.run(console),
            Command::Report(args) => args.run(console),
            Command::Export(args) => args.run(console),
            Command::Slurm(args) => args.run(check_campaign, launcher, console),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "ranksieve", &mut script);
                console.line(String::from_utf8_lossy(&script))
            }
            Command::Calibrate(args) => args.run(console),
            Command::Bench(args) => args.run(console),
            Command::Devices(args) => args.run(console),
        }
    }
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    ExitCode::from(run(std::env::args_os(), None))
}

/// Runs a command line and gives its exit status. It takes over the process's signals and threads, so
/// it is called only once. `launcher` is the script that starts us, if the executable is an interpreter.
pub fn run(arguments: impl IntoIterator<Item = OsString>, launcher: Option<PathBuf>) -> u8 {
    crate::allocator::extend_to_gmp();
    let cli = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli,
        Err(error) => return usage_error(&error),
    };
    let console = Console::new(cli.json, cli.quiet);
    console.stop_on_interrupt();
    let outcome = cli.run(launcher, &console);
    console.clear_progress();
    match outcome {
        Ok(()) | Err(Error::ClosedPipe) => {}
        Err(error) => console.fail(&error),
    }
    console.status_code()
}

/// Prints help in full, and anything else as one line.
fn usage_error(error: &clap::Error) -> u8 {
    if !error.use_stderr() || error.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand {
        // There is nowhere left to report a failure to print.
        let _ = error.print();
    } else {
        Console::new(false, true).fail(&Error::Input(one_line(error)));
    }
    error.exit_code() as u8
}

fn one_line(error: &clap::Error) -> String {
    let text = error.render().to_string();
    let lines = text.lines().map(str::trim);
    let lines = lines.take_while(|l| !l.starts_with("Usage:") && !l.starts_with("For more"));
    let message = lines.filter(|line| !line.is_empty()).collect::<Vec<_>>().join(" ");
    message.trim_start_matches("error: ").replace(" tip:", "; tip:")
}
