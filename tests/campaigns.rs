//! Saving, resuming, sharding, merging and reporting, for every search.

mod common;

use common::{assert_refused, ranksieve, rows};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const FIBRATIONS: [&str; 3] = [
    "search z4-e1 --height 5000 --stages 512,2048 --keep 1e-3 --top 8 --rank 1",
    "search z6 --height 2^14 --stages 100,1024 --keep 1e-4 --prune 0.05 --top 8 --rank 1",
    "search z6 --height 2^17 --score tamagawa --core-seconds 1 --target 6 --top 4 --pool 50",
];
const SEARCHES: [&str; 6] = [
    "congruent pairs --height 900 --min-rank 5 --until pairing",
    "congruent sift --max-d 3e8 --min-rank 5 --until sigma",
    "quartic --sigma 1..6000 --min-rank 10",
    "small-conductor --h 7 --min-rank 6 --top 2",
    "heegner [0,1,1,-12,-21] --twists 1..30000",
    "analytic congruent@32058375240488794 --support 19 --kernel booker",
];

fn printed(args: &str, folder: &Path) -> Vec<u8> {
    ranksieve(args).arg("--json").current_dir(folder).assert().success().get_output().stdout.clone()
}

fn start(args: &str, folder: &Path) -> std::process::Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ranksieve"));
    command
        .args(args.split_whitespace())
        .current_dir(folder)
        .stdout(Stdio::null())
        .stderr(Stdio::null());
    command.spawn().unwrap()
}

/// Sends SIGTERM, and gives the exit status.
fn terminate(child: &mut std::process::Child) -> Option<i32> {
    Command::new("sh").args(["-c", &format!("kill -TERM {}", child.id())]).status().unwrap();
    child.wait().unwrap().code()
}

fn journal_length(folder: &Path) -> u64 {
    std::fs::metadata(folder.join("run/journal")).map_or(0, |file| file.len())
}

#[test]
fn killed_and_sharded_fibrations_equal_the_whole() {
    kill_and_shard(&FIBRATIONS, 6, 3);
}

#[test]
fn killed_and_sharded_runs_equal_the_whole() {
    kill_and_shard(&SEARCHES, 6, 3);
}

#[test]
#[ignore = "a few minutes, as each start makes its tables again"]
fn often_killed_and_sharded_runs_equal_the_whole() {
    kill_and_shard(&[&FIBRATIONS[..], &SEARCHES].concat(), 20, 7);
}

fn kill_and_shard(searches: &[&str], kills: usize, shards: usize) {
    let mut rng = fastrand::Rng::with_seed(1);
    for search in searches {
        let folder = tempfile::tempdir().unwrap();
        let (folder, saved) = (folder.path(), format!("{search} --out run --checkpoint 0.005"));
        let whole = printed(search, folder);
        assert!(!whole.is_empty(), "{search}");
        for round in 0..kills {
            // Every other kill waits for progress, so that the moments cover the run on any machine.
            let (before, mut child) = (journal_length(folder), start(&saved, folder));
            while round % 2 == 1
                && journal_length(folder) <= before
                && child.try_wait().unwrap().is_none()
            {
                std::thread::sleep(Duration::from_millis(1));
            }
            std::thread::sleep(Duration::from_micros(rng.u64(..30_000)));
            if cfg!(unix) && round % 4 >= 2 && child.try_wait().unwrap().is_none() {
                terminate(&mut child);
            }
            let _ = (child.kill(), child.wait());
        }
        assert!(printed(&saved, folder) == whole, "{search}");
        assert!(std::fs::read(folder.join("run/results.jsonl")).unwrap() == whole);
        for index in 0..shards {
            printed(&format!("{search} --shard {index}/{shards} --out shards/{index}"), folder);
        }
        assert!(printed("merge shards --out shards/merged", folder) == whole, "{search}");
        printed("report shards/merged", folder);
        assert!(
            std::fs::read_to_string(folder.join("shards/merged/report.html"))
                .unwrap()
                .contains("<svg")
        );
    }
}

#[test]
fn damage_is_repaired_or_reported() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, search) = (
        folder.path(),
        "congruent pairs --height 300 --min-rank 5 --until selmer --out run --checkpoint 0",
    );
    let (whole, mut rng) = (printed(search, folder), fastrand::Rng::with_seed(2));
    for round in 0..48 {
        let path = folder
            .join("run")
            .join(["journal", "job.json", "results.jsonl", "summary.json"][round % 4]);
        let original = std::fs::read(&path).unwrap();
        let (mut bytes, place) = (original.clone(), rng.usize(..original.len()));
        if round % 8 < 4 {
            bytes.truncate(place)
        } else {
            bytes[place] ^= 1
        }
        std::fs::write(&path, bytes).unwrap();
        for args in ["merge run --json", "export run --format icarm", &format!("{search} --json")] {
            let output = ranksieve(args).current_dir(folder).output().unwrap();
            let lines = |text: &[u8]| text.iter().filter(|&&byte| byte == b'\n').count();
            let is_right = if args.starts_with("export") {
                lines(&output.stdout) == lines(&whole)
            } else {
                output.stdout == whole
            };
            assert!(
                if output.status.success() { is_right } else { output.status.code() == Some(2) },
                "{round} {args}"
            );
        }
        std::fs::write(&path, original).unwrap();
        assert!(printed(search, folder) == whole);
    }
}

#[test]
fn conflicts_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, search) = (folder.path(), "quartic --sigma 1..300 --min-rank 9");
    let refused =
        |args: &str, cause: &str| assert_refused(ranksieve(args).current_dir(folder), cause);
    for (shard, name) in [("0/3", "a"), ("0/3", "b"), ("1/3", "c")] {
        printed(&format!("{search} --shard {shard} --out {name}"), folder);
    }
    printed("quartic --sigma 1..301 --min-rank 9 --shard 2/3 --out d", folder);
    std::fs::remove_file(folder.join("c/journal")).unwrap();
    for cause in [
        "missing shards: 2",
        "unfinished shards: 1 in c",
        "repeated shards: 0 in b",
        "foreign shards: d",
    ] {
        refused("merge a b c d", cause);
    }
    refused("quartic --sigma 1..300 --min-rank 8 --shard 0/3 --out a", "min_rank");
    refused(&format!("{search} --shard 1/3 --out a"), "holds shard 0/3");
    refused(&format!("{search} --out ."), "other files");
    refused(&format!("{search} --shard 3/3"), "below N");

    let long = "quartic --sigma 1..300000 --out run";
    let (mut child, started) = (start(long, folder), Instant::now());
    while journal_length(folder) == 0 && started.elapsed().as_secs() < 60 {
        std::thread::sleep(Duration::from_millis(5));
    }
    refused(long, "another process");
    refused("report run", "not finished");
    if cfg!(unix) {
        assert_eq!(terminate(&mut child), Some(130));
    }
    let _ = (child.kill(), child.wait());
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_loses_nothing_that_was_saved() {
    let folder = tempfile::tempdir().unwrap();
    let search = "congruent pairs --height 300 --min-rank 5 --until selmer";
    let script =
        format!("trap '' XFSZ; ulimit -f 16; exec \"$0\" {search} --out run --checkpoint 0");
    let output = Command::new("sh")
        .args(["-c", &script, env!("CARGO_BIN_EXE_ranksieve")])
        .current_dir(&folder)
        .output();
    assert_eq!(output.unwrap().status.code(), Some(3));
    let resumed =
        ranksieve(search).args(["--out", "run", "--json"]).current_dir(&folder).output().unwrap();
    let notes = String::from_utf8_lossy(&resumed.stderr);
    assert!(notes.contains("Resuming with") && !notes.contains("with 0% done"), "{notes}");
    assert!(resumed.stdout == printed(search, folder.path()));
}

#[test]
fn names_stay_text_in_the_page_and_the_scripts() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, file) = (folder.path(), "it's $(touch x) `a`.toml");
    std::fs::write(folder.join(file), "name = '<script>'\nainvs = '[t+1, t, t, 0, 0]'").unwrap();
    let search = ["search", file, "--height", "300", "--stages", "200", "--top", "3"];
    let array = ranksieve("slurm --shards 2 --out job --no-requeue --")
        .args(search)
        .current_dir(folder)
        .assert()
        .success();
    assert!(String::from_utf8_lossy(&array.get_output().stdout).contains("sbatch"));
    for (script, task) in [("array.sh", "0"), ("array.sh", "1"), ("merge.sh", "")] {
        let mut shell = Command::new("sh");
        assert!(
            shell
                .arg(folder.join("job").join(script))
                .env("SLURM_ARRAY_TASK_ID", task)
                .output()
                .unwrap()
                .status
                .success()
        );
    }
    printed("report job/merged", folder);
    let page = std::fs::read_to_string(folder.join("job/merged/report.html")).unwrap();
    assert!(
        page.contains("&lt;script&gt;") && !page.contains("<script") && !folder.join("x").exists()
    );
    assert!(page.contains(
        rows("search z5 --height 300 --stages 200 --top 1 --rank 0")[0]["t"].as_str().unwrap()
    ));
    assert_refused(
        ranksieve("slurm --shards 2 --out other -- search z5").current_dir(folder),
        "region",
    );
}
