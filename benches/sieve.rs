//! The first stage against the baseline, and the building of tables.
//!
//! An element is an update: one prime's term for one pair, skipped pairs included.

use criterion::{Criterion, Throughput};
use ranksieve::Family;
use ranksieve::bench::{Contender, Workload};
use std::time::Duration;

fn first_stage(criterion: &mut Criterion, family: &Family) {
    let contenders = Contender::on_processor();
    for (bound, columns) in
        [(300, 1 << 22), (1 << 13, 1 << 15), (1 << 13, 1 << 22), (1 << 16, 1 << 22)]
    {
        let workload = Workload::new(family, bound).unwrap();
        let mut group = criterion.benchmark_group(format!("bound {bound}, rows of {columns}"));
        let fastest = contenders.last().map(|contender| (contender, 2));
        for (contender, threads) in contenders.iter().map(|contender| (contender, 1)).chain(fastest)
        {
            let mut runner = workload.runner(contender, columns, threads).unwrap();
            group.throughput(Throughput::Elements(threads as u64 * runner.updates()));
            group.bench_function(format!("{}, {threads} threads", contender.name()), |bencher| {
                bencher.iter(|| runner.run(threads).unwrap());
            });
        }
    }
}

fn tables(criterion: &mut Criterion, family: &Family) {
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    criterion.bench_function("tables below 65536, 1 thread", |bencher| {
        bencher.iter(|| one_thread.install(|| Workload::new(family, 1 << 16).unwrap()));
    });
}

fn main() {
    let quick = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(500));
    let mut criterion = quick.measurement_time(Duration::from_secs(2)).configure_from_args();
    let family = Family::load("elkies17").unwrap();
    first_stage(&mut criterion, &family);
    tables(&mut criterion, &family);
    criterion.final_summary();
}
