//! The `ranksieve` command.

fn main() -> std::process::ExitCode {
    ranksieve::cli::main()
}
