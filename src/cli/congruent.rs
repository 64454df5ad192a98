//! `ranksieve congruent`.

use super::congruent_stats;
use super::console::Console;
use super::listing::RunArgs;
use super::table::Table;
use crate::display::list;
use crate::error::{Error, Result, bad_input, require};
use crate::input::number::{big_integer, integer, range, real};
use crate::json::{self, Exact};
use crate::searches::Job;
use crate::searches::congruent::generators::RankTwoFamily;
use crate::searches::congruent::job::{self, Filter, Filters, Generator};
use crate::searches::congruent::sigma::Sigma;
use crate::searches::congruent::single;
use rug::Integer;
use std::ops::RangeInclusive;
use std::path::PathBuf;

/// Search the congruent-number twists y^2 = x^3 - d^2 x, as Watkins et al. did
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ranksieve congruent selmer 34 797507543735
  ranksieve congruent pairs --height 1000 --min-rank 6
  ranksieve congruent sift --min-rank 5 --max-d 5e7")]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Filters")]
struct FilterArgs {
    /// Keep twists whose rank may be R, R + 2, ...
    #[arg(long, value_name = "R", default_value = "6", value_parser = integer::<usize>)]
    min_rank: usize,
    /// Leave out larger d
    #[arg(long, value_name = "D", value_parser = integer::<u128>)]
    max_d: Option<u128>,
    /// Leave out twists with a smaller Mestre-Nagao sum; this is heuristic
    #[arg(long, value_name = "X", value_parser = real, allow_hyphen_values = true)]
    min_sigma: Option<f64>,
    /// The last filter
    #[arg(long, default_value = "points")]
    until: Filter,
    /// The greatest support of the explicit formula
    #[arg(long, value_name = "S", default_value = "19", value_parser = real)]
    support: f64,
}

#[derive(clap::Args)]
struct Common {
    #[command(flatten)]
    filters: FilterArgs,
    #[command(flatten)]
    run: RunArgs,
}

#[derive(clap::Subcommand)]
enum Command {
    /// The 2-Selmer ranks of the four isogenous curves, and the Mestre-Nagao sum
    #[command(after_help = "Example:\n  ranksieve congruent selmer 34 797507543735")]
    Selmer {
        /// The twists
        #[arg(required = true, allow_negative_numbers = true, value_parser = big_integer)]
        d: Vec<Integer>,
    },
    /// The squarefree parts of uv(u + v)(u - v)
    #[command(
        after_help = "Example:\n  ranksieve congruent pairs --height 240000 --max-d 2^50 --min-rank 7"
    )]
    Pairs {
        /// The largest u
        #[arg(long, value_name = "L", value_parser = integer::<u32>)]
        height: u32,
        /// Only pairs with d1 d2 >= K, where d1^2 and d2^2 are the largest squares in u and v; this is heuristic
        #[arg(long, value_name = "K", value_parser = integer::<u32>)]
        min_roots: Option<u32>,
        #[command(flatten)]
        common: Common,
    },
    /// Short pairs with d1^2 | u, d2^2 | v, d3^2 | u + v and d4^2 | u - v
    #[command(after_help = "Examples:
  ranksieve congruent lattice --divisors 16,167,9,389 --min-rank 7
  ranksieve congruent lattice --height 40 --min-rank 6")]
    Lattice {
        /// The largest divisor
        #[arg(long, value_name = "L", value_parser = integer::<u64>, required_unless_present = "divisors")]
        height: Option<u64>,
        /// The smallest divisor
        #[arg(long, value_name = "D", default_value = "5", value_parser = integer::<u64>)]
        least: u64,
        /// Only the lattices with d1 d2 d3 d4 in this range
        #[arg(long, value_name = "A..B", value_parser = range::<u64>)]
        product: Option<RangeInclusive<u64>>,
        /// Just this lattice
        #[arg(long, value_name = "d1,d2,d3,d4", value_parser = integer::<u64>, value_delimiter = ',')]
        #[arg(conflicts_with_all = ["height", "least", "product"])]
        divisors: Option<Vec<u64>>,
        /// The largest coefficient of a reduced basis vector
        #[arg(long, value_name = "C", default_value = "1", value_parser = integer::<u8>)]
        reach: u8,
        #[command(flatten)]
        common: Common,
    },
    /// Every d up to --max-d, by recursion over its primes
    #[command(
        after_help = "Example:\n  ranksieve congruent sift --min-rank 6 --max-d 2^36 --min-sigma 35"
    )]
    Sift {
        /// The largest prime factor of d
        #[arg(long, value_name = "P", default_value = "1e8", value_parser = integer::<u32>)]
        max_prime: u32,
        #[command(flatten)]
        common: Common,
    },
    /// The two families of rank 2, at w = m/n
    #[command(after_help = "Example:\n  ranksieve congruent family II --height 103 --min-rank 6")]
    Family {
        /// Which one [default: both]
        #[arg(ignore_case = true)]
        family: Option<RankTwoFamily>,
        /// The largest m
        #[arg(long, value_name = "L", value_parser = integer::<u32>)]
        height: u32,
        #[command(flatten)]
        common: Common,
    },
    /// How the twists in a file grow with d, and fall in residue classes and Selmer ranks
    #[command(after_help = "Example:
  ranksieve congruent pairs --height 1000 --min-rank 5 --json | ranksieve congruent stats -")]
    Stats {
        /// JSON rows with `d`, or one d a line; - for standard input
        file: String,
        /// Use the primes up to this
        #[arg(long, value_name = "P", default_value = "10^4", value_parser = integer::<u32>)]
        bound: u32,
        /// Draw the count against d, and its fit, as SVG
        #[arg(long, value_name = "FILE")]
        plot: Option<PathBuf>,
    },
}

impl Args {
    pub fn run(self, console: &Console) -> Result<()> {
        match self.command {
            Command::Selmer { d } => selmer(console, &d),
            Command::Stats { file, bound, plot } => {
                congruent_stats::run(console, &file, bound, plot)
            }
            _ => self.job().and_then(|(job, run)| run.run(job, console)),
        }
    }

    /// The job of a search, and how to run it.
    pub fn job(self) -> Result<(Job, RunArgs)> {
        let (generator, Common { filters, run }) = match self.command {
            Command::Selmer { .. } | Command::Stats { .. } => {
                return Err(bad_input!("this is not a search"));
            }
            Command::Pairs { height, min_roots, common } => {
                (Generator::Pairs { height, least_roots: min_roots }, common)
            }
            Command::Sift { max_prime, common } => (Generator::Sift { max_prime }, common),
            Command::Family { family, height, common } => {
                let families =
                    family.map_or(vec![RankTwoFamily::I, RankTwoFamily::II], |family| vec![family]);
                (Generator::Family { height, families }, common)
            }
            Command::Lattice { height, least, product, divisors, reach, common } => {
                let only = divisors
                    .map(Vec::try_into)
                    .transpose()
                    .map_err(|_| bad_input!("--divisors takes four numbers"))?;
                (
                    Generator::Lattice {
                        least,
                        height: height.unwrap_or(least),
                        only,
                        reach,
                        product,
                    },
                    common,
                )
            }
        };
        let FilterArgs { min_rank, max_d, min_sigma, until, support } = filters;
        let filters = Filters { min_rank, max_d: max_d.map(Exact), min_sigma, until, support };
        Ok((Job::Congruent(job::Job { generator, filters }), run))
    }
}

fn selmer(console: &Console, twists: &[Integer]) -> Result<()> {
    require!(twists.iter().all(|d| *d != 0), "d cannot be 0: that curve is singular");
    let (sigma, mut table) =
        (Sigma::new(), Table::new(&[">d", "2-Selmer ranks of E, E', E+, E-", ">Mestre-Nagao sum"]));
    for d in twists {
        match single::describe(d, &sigma, console) {
            Ok(row) if console.json => console.line(json::line(&row))?,
            Ok(row) => {
                let sum = row.sigma5.map(|sum| format!("{:.3}", sum.0));
                table.push([row.d.to_string(), list(row.selmer)].into_iter().chain(sum));
            }
            Err(error @ Error::Input(_)) => console.fail(&error),
            Err(error) => return Err(error),
        }
    }
    if console.json { Ok(()) } else { console.table(&table) }
}
