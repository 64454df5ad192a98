//! `ranksieve slurm`.

use super::console::Console;
use crate::campaign::Shard;
use crate::campaign::files::{disk_error, write_whole};
use crate::error::{Error, Result, bad_input, require};
use crate::input::number::integer;
use crate::progress::Progress;
use std::path::{Path, PathBuf};
use std::process::Command;

/// How often a task that was killed puts itself back in the queue.
const RESTARTS: u32 = 10;

/// Write, and perhaps submit, a Slurm job array for a search, and a job that merges it
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ranksieve slurm --shards 64 --out z5-run --cpus 16 -- search z5 --height 2^26
  ranksieve slurm --shards 8 --out run --gpus 1 --partition gpu --submit -- search elkies17 --height 2^19")]
pub struct Args {
    /// The number of tasks
    #[arg(long, value_name = "N", value_parser = integer::<u64>)]
    shards: u64,
    /// Where the scripts, logs, shards and merged results go; all nodes must see it
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The cores of each task
    #[arg(long, value_name = "N", default_value = "1", value_parser = integer::<u16>)]
    cpus: u16,
    /// The GPUs of each task; a task that finds none then fails
    #[arg(long, value_name = "N", value_parser = integer::<u16>)]
    gpus: Option<u16>,
    /// The partition
    #[arg(long, value_name = "NAME")]
    partition: Option<String>,
    /// The time limit of each task, as Slurm writes it
    #[arg(long, value_name = "TIME")]
    time: Option<String>,
    /// Any other option of sbatch, such as --sbatch=--mem=8G; may be repeated
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true)]
    sbatch: Vec<String>,
    /// Do not requeue tasks that are killed, preempted or out of time
    #[arg(long)]
    no_requeue: bool,
    /// Submit both jobs
    #[arg(long)]
    submit: bool,
    /// The search, without --out and --shard
    #[arg(required = true, trailing_var_arg = true, value_name = "COMMAND")]
    command: Vec<String>,
}

/// One word for a POSIX shell, whatever is in it.
fn quoted(word: &str) -> String {
    format!("'{}'", word.replace('\'', r"'\''"))
}

fn text_of(path: &Path) -> Result<&str> {
    path.to_str()
        .filter(|text| !text.contains(char::is_control))
        .ok_or_else(|| bad_input!("a path has a character that a script cannot hold"))
}

fn sbatch(directory: &Path, arguments: &[&str]) -> Result<String> {
    let output =
        Command::new("sbatch").arg("--parsable").args(arguments).current_dir(directory).output();
    let output = output.map_err(|error| Error::Machine(format!("cannot run sbatch: {error}")))?;
    let id = String::from_utf8_lossy(&output.stdout)
        .trim()
        .split(';')
        .next()
        .unwrap_or_default()
        .to_string();
    match output.status.success() && id.parse::<u64>().is_ok() {
        true => Ok(id),
        false => Err(Error::Machine(format!(
            "sbatch refused the job: {}",
            String::from_utf8_lossy(&output.stderr).trim()
        ))),
    }
}

impl Args {
    fn directives(&self) -> Result<String> {
        let named = [("partition", &self.partition), ("time", &self.time)];
        let named = named
            .into_iter()
            .filter_map(|(name, value)| Some(format!("--{name}={}", value.as_ref()?)));
        let options: Vec<String> = named
            .chain([format!("--cpus-per-task={}", self.cpus)])
            .chain(self.sbatch.clone())
            .collect();
        let is_plain = |option: &String| {
            option.starts_with('-')
                && option
                    .chars()
                    .all(|c| c.is_ascii_alphanumeric() || "-_=:,./@+&|*[]%".contains(c))
        };
        require!(
            options.iter().all(is_plain),
            "an option for sbatch must be one plain word, such as --mem=8G"
        );
        Ok(options.iter().map(|option| format!("#SBATCH {option}\n")).collect())
    }

    /// `check` refuses arguments that are no search. The tasks run `launcher`, or else our executable.
    pub fn run(
        self,
        check: fn(&[String]) -> Result<()>,
        launcher: Option<PathBuf>,
        console: &Console,
    ) -> Result<()> {
        require!(self.shards > 0 && self.cpus > 0, "--shards and --cpus must be at least 1");
        Shard { index: 0, count: self.shards }.checked()?;
        let command =
            self.command.strip_prefix(&["ranksieve".to_string()]).unwrap_or(&self.command);
        check(command)?;
        let directives = self.directives()?;
        let lost =
            |error: std::io::Error| Error::Machine(format!("cannot find our own paths: {error}"));
        let program = launcher.map_or_else(std::env::current_exe, Ok).map_err(lost)?;
        let here = std::env::current_dir().map_err(lost)?;
        let out = here.join(&self.out);
        let [program, here, folder] =
            [text_of(&program)?, text_of(&here)?, text_of(&out)?].map(quoted);
        std::fs::create_dir_all(&out).map_err(disk_error("create", &out))?;

        let words: Vec<String> = command.iter().map(|word| quoted(word)).collect();
        let threads = if command.iter().any(|word| word.starts_with("--threads")) {
            String::new()
        } else {
            format!(" --threads {}", self.cpus)
        };
        // A task that waited for a GPU should fail without one, and not run on its cores in silence.
        let insists = self.gpus.is_some_and(|count| count > 0)
            && command.iter().any(|word| ["search", "hunt"].contains(&&word[..]))
            && !command.iter().any(|word| word.starts_with("--backend"));
        let backend = match (insists, command.iter().any(|word| word == "--with-cpu")) {
            (false, _) => "",
            (true, false) => " --backend gpu --with-cpu",
            (true, true) => " --backend gpu",
        };
        let gpus =
            self.gpus.map(|count| format!("#SBATCH --gres=gpu:{count}\n")).unwrap_or_default();
        let (requeue, restart) = match self.no_requeue {
            true => ("--no-requeue", String::new()),
            false => (
                "--requeue\n#SBATCH --signal=B:USR1@60",
                format!(
                    "# A task that was killed, or is nearly out of time, goes back in the queue and resumes.\n\
                 if [ \"$status\" -gt 128 ] && [ \"${{SLURM_RESTART_COUNT:-0}}\" -lt {RESTARTS} ]; then\n    \
                 # One task's SLURM_JOB_ID is that of the array, and would restart every task.\n    \
                 scontrol requeue \"${{SLURM_ARRAY_JOB_ID}}_$SLURM_ARRAY_TASK_ID\"\nfi\n"
                ),
            ),
        };
        let (shards, words) = (self.shards, words.join(" "));
        write_whole(
            &out.join("array.sh"),
            &format!(
                "#!/bin/sh\n#SBATCH --job-name=ranksieve\n#SBATCH --array=0-{}\n#SBATCH --output=shard-%a.log\n\
             #SBATCH --open-mode=append\n#SBATCH {requeue}\n{gpus}{directives}cd {here} || exit 3\n\
             {program} {words}{threads}{backend} \\\n    --shard \"$SLURM_ARRAY_TASK_ID/{shards}\" --out {folder}/\"shard-$SLURM_ARRAY_TASK_ID\" >/dev/null &\n\
             trap 'kill $!' USR1\nwait $!\nstatus=$?\n{restart}exit \"$status\"\n",
                shards - 1
            ),
        )?;
        write_whole(
            &out.join("merge.sh"),
            &format!(
                "#!/bin/sh\n#SBATCH --job-name=ranksieve-merge\n#SBATCH --output=merge.log\n{directives}cd {here} || exit 3\n\
             exec {program} merge {folder} --out {folder}/merged --threads {}\n",
                self.cpus
            ),
        )?;
        if !self.submit {
            console.note("Wrote array.sh and merge.sh. Submit them with:");
            return console.line(format!("cd {folder} && sbatch --dependency=afterany:\"$(sbatch --parsable array.sh | cut -d';' -f1)\" merge.sh"));
        }
        // The merge also runs after a failure, as its log then names the shards that are unfinished.
        let array = sbatch(&out, &["array.sh"])?;
        let merge = sbatch(&out, &[&format!("--dependency=afterany:{array}"), "merge.sh"])
            .map_err(|error| error.at(format!("array {array} is submitted")))?;
        console.line(match console.json {
            true => serde_json::json!({"array_job": array, "merge_job": merge}).to_string(),
            false => format!(
                "Submitted array {array} and merge {merge}. The results will be in {folder}/merged."
            ),
        })
    }
}
