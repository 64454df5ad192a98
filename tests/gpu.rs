//! Choosing GPUs on the command line, and `bench`. These need an adapter; a software one will do.
#![cfg(feature = "gpu")]

mod common;

use common::{assert_refused, parse_rows, ranksieve, rows, rows_of};

const SEARCH: &str = "search z5 --height 700 --stages 100,700 --keep 0.1 --rank 0";

#[test]
fn adapters_and_threads_share_a_search() {
    let expected = rows(SEARCH);
    for options in ["--backend gpu", "--backend gpu --device 0,0 --with-cpu", "--device 0"] {
        let output = ranksieve(&format!("{SEARCH} {options} --json")).output().unwrap();
        assert_eq!(parse_rows(&output), expected, "{options}");
        let notes = String::from_utf8(output.stderr).unwrap();
        assert!(notes.starts_with("Using") && !notes.contains("failed"), "{notes}");
    }
    ranksieve(&format!("{SEARCH} --backend gpu --quiet")).assert().success().stderr("");
}

#[test]
fn a_gpu_finds_the_same_rows_by_tamagawa() {
    for plan in ["--core-seconds 1", "--stages 300,2000 --keep 0.05 --tamagawa-weight 0.5,0.3"] {
        let search = format!("search z2z4 --height 400 --score tamagawa {plan} --rank 0");
        let on_gpu = format!("{search} --backend gpu");
        let stages = &rows(&format!("{on_gpu} --dry-run"))[0]["stages"];
        assert!(stages[0]["on"] == "gpu" && stages[1]["on"] == "gpu");
        assert_eq!(rows(&on_gpu), rows(&format!("{search} --backend scalar")), "{plan}");
    }
}

#[test]
fn a_pruned_search_opens_its_gpu_once_and_saves_the_same_rows() {
    let search = "search z6 --height 2500 --stages 70,500 --keep 1e-2 --prune 0.3 --rank 0";
    let plan = &rows(&format!("{search} --backend gpu --dry-run"))[0];
    assert!(plan["prune"]["on"] == "gpu" && plan["stages"][1]["on"] == "gpu");
    let folder = tempfile::tempdir().unwrap();
    let mut command =
        ranksieve(&format!("{search} --backend gpu --threads 2 --checkpoint 0.001 --json --out"));
    let output = command.arg(folder.path().join("run")).env("RUST_LOG", "wgpu_core=trace");
    let output = output.output().unwrap();
    assert_eq!(parse_rows(&output), rows(search));
    let journal = std::fs::read_to_string(folder.path().join("run/journal")).unwrap();
    let log = String::from_utf8(output.stderr).unwrap();
    assert!(journal.lines().count() > 2 && !log.contains("Its work goes to"));
    assert_eq!(log.matches("Adapter::request_device").count(), 1);
}

#[test]
fn a_task_that_was_given_a_gpu_does_not_do_without_in_silence() {
    let folder = tempfile::tempdir().unwrap();
    ranksieve(&format!("slurm --shards 1 --gpus 1 --no-requeue --out job -- {SEARCH}"))
        .current_dir(folder.path())
        .assert()
        .success();
    let slurm =
        [("SLURM_ARRAY_TASK_ID", "0"), ("SLURM_JOB_GPUS", "0"), ("CUDA_VISIBLE_DEVICES", "")];
    let mut task = std::process::Command::new("sh");
    let task = task.arg(folder.path().join("job/array.sh")).envs(slurm).output().unwrap();
    assert_eq!(task.status.code(), Some(3), "{}", String::from_utf8_lossy(&task.stderr));
    let by_hand = ranksieve(SEARCH).envs(slurm).assert().success().get_output().stderr.clone();
    assert!(String::from_utf8(by_hand).unwrap().contains("Slurm gave this task a GPU"));
}

#[test]
fn auto_never_picks_a_software_adapter() {
    let software = rows("devices").into_iter().filter(|device| device["software"] == true);
    let plan = &rows("search z5 --height 2^22 --dry-run")[0];
    let chosen = plan["devices"].as_array().unwrap();
    assert!(software.into_iter().all(|device| !chosen.contains(&device["name"])));
    assert_eq!(
        rows("search z5 --height 2^22 --dry-run --device 0")[0]["devices"][0],
        rows("devices")[0]["name"]
    );
}

#[test]
fn a_missing_adapter_is_explained() {
    assert_refused(&mut ranksieve(&format!("{SEARCH} --device no-such-card")), "ranksieve devices");
    assert_refused(&mut ranksieve(&format!("{SEARCH} --backend scalar --device 0")), "--device");
    if cfg!(target_os = "linux") {
        let mut command = ranksieve(&format!("{SEARCH} --backend gpu"));
        command.env("VK_ICD_FILENAMES", "/nonexistent").env("VK_DRIVER_FILES", "/nonexistent");
        assert!(rows_of(ranksieve("devices").env("WGPU_BACKEND", "metal")).is_empty());
        let errors = command.assert().code(3).get_output().stderr.clone();
        assert!(String::from_utf8(errors).unwrap().contains("no GPU adapter was found: install"));
    }
}

#[test]
fn bench_compares_every_back_end() {
    let directory = tempfile::tempdir().unwrap();
    let chart = directory.path().join("chart.svg");
    let found =
        rows_of(ranksieve("bench --bound 50,600 --row-length 1500 --time 0 --plot").arg(&chart));
    for backend in ["baseline", "scalar", "gpu"] {
        assert!(found.iter().filter(|row| row["backend"] == backend).count() >= 2, "{backend}");
    }
    assert!(
        found[0]["ratio_to_baseline"] == 1.0 && found[1]["updates_per_second"].as_f64() > Some(0.0)
    );
    assert!(
        found
            .iter()
            .all(|row| row["software"] == row["device"].as_str().unwrap().contains("(software)"))
    );
    assert!(std::fs::read_to_string(chart).unwrap().contains("scalar: CPU"));
}

#[test]
fn bench_compares_a_whole_search_and_writes_its_report() {
    let directory = tempfile::tempdir().unwrap();
    let file = directory.path().join("card.json");
    let args = "bench --backend scalar,gpu --bound 50 --row-length 1500 --first-row 1 --time 0";
    let found = rows_of(ranksieve(args).args(["--searches", "classes", "--out"]).arg(&file));
    let report: serde_json::Value = std::fs::read_to_string(file).unwrap().parse().unwrap();
    let [kernels, searches] =
        ["kernels", "searches"].map(|key| report[key].as_array().unwrap().clone());
    assert_eq!([kernels, searches.clone()].concat(), found);
    assert_eq!(report["devices"].as_array(), Some(&rows("devices")));
    let on_gpu = &searches[1];
    assert!(on_gpu["search"] == "classes" && on_gpu["backend"] == "gpu");
    assert!(
        on_gpu["bytes_copied_back"].as_u64() > Some(0) && on_gpu["host_share"].as_f64() > Some(0.0)
    );
    assert_refused(&mut ranksieve("bench --out no-such-folder/card.json"), "no folder");
}
