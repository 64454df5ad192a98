#!/bin/sh
# Runs a job array on a private one-node Slurm, kills one task, and compares the merged result with
# an undivided run. Everything lives in a scratch directory. Usage: test-cluster.sh PROGRAM
set -eu
program=$(realpath "$1")
scratch=$(mktemp -d)
chmod 755 "$scratch"
daemons=""
finish() {
    status=$?
    [ "$status" = 0 ] || tail -n 20 "$scratch"/*.log "$scratch"/run/*.log || true
    # shellcheck disable=SC2086
    kill $daemons 2>/dev/null || true
    wait
    rm -rf "$scratch"
    exit "$status"
}
trap finish EXIT
cd "$scratch"
PATH="$PATH:/usr/sbin"

# Waits up to five minutes for a command to succeed.
await() {
    for _ in $(seq 1500); do
        if "$@" >/dev/null 2>&1; then return 0; fi
        sleep 0.2
    done
    echo "Gave up waiting for: $*" >&2
    return 1
}

head -c 256 /dev/urandom >munge.key
chmod 600 munge.key
munged --foreground --force --key-file="$scratch/munge.key" --socket="$scratch/munge.socket" \
    --pid-file="$scratch/munge.pid" --seed-file="$scratch/munge.seed" 2>munge.log &
daemons=$!
await test -S munge.socket

user=$(id -un)
port=$((20000 + $$ % 10000))
mkdir state spool
cat >slurm.conf <<END
ClusterName=test
SlurmctldHost=$(uname -n | cut -d. -f1)(127.0.0.1)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
SlurmUser=$user
SlurmdUser=$user
AuthInfo=socket=$scratch/munge.socket,cred_expire=5
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=1,batch_sched_delay=0
NodeName=node NodeAddr=127.0.0.1 CPUs=4
PartitionName=main Nodes=node Default=YES State=UP
END
export SLURM_CONF="$scratch/slurm.conf"
slurmctld -D 2>slurmctld.log &
daemons="$daemons $!"
slurmd -D -N node 2>slurmd.log &
daemons="$daemons $!"
await sh -c 'sinfo -h -o %t | grep -q idle'

set -- quartic --sigma 1..40000 --min-rank 11
"$program" slurm --shards 4 --out run --partition main --submit -- "$@"
# The last task has the array's own job id, so a careless requeue of it restarts them all.
await test -s run/shard-3/journal
pkill -KILL -f -- "--out $scratch/run/shard-3"
await test -f run/merged/summary.json
test "$(grep -l "Resuming with" run/shard-*.log)" = run/shard-3.log
"$program" "$@" --json --quiet >whole.jsonl
test -s whole.jsonl
cmp whole.jsonl run/merged/results.jsonl
echo "A task was killed and requeued, and the merged result equals the undivided run."
