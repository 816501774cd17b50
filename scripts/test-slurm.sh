#!/usr/bin/env bash
# Runs the scripts of `coordinator deploy slurm` on a private one-node Slurm, cancels a worker in the middle of the
# search, and checks that the search ends with the verified braids of an undisturbed one. Then it runs the
# first lengths of the hunt.
#
#     scripts/test-slurm.sh DIRECTORY_OF_BINARIES
#
# It needs root, and Debian's slurmctld, slurmd, slurm-client, munge, iproute2 and jq.
set -euo pipefail

if (($# != 1)) || [[ ! -x $1/coordinator || ! -x $1/worker || ! -x $1/hecke ]] || ((EUID != 0)); then
    echo "usage, as root: $0 DIRECTORY_WITH_coordinator_worker_AND_hecke" >&2
    exit 2
fi
# Slurm's daemons listen on every interface, so they get a network that has only loopback. When
# this script ends, so does every process in its namespace.
if (($$ != 1)); then
    exec unshare --net --uts --pid --mount-proc --kill-child "$0" "$@"
fi
ip link set lo up
# Slurm resolves with AI_ADDRCONFIG, for which 127.0.0.1 alone does not count as having IPv4.
ip address add 127.0.0.2/8 dev lo
hostname localhost

PATH=$(realpath "$1"):$PATH:/usr/sbin
unset "${!HECKE_@}" "${!SLURM_@}" "${!SBATCH_@}"
home=$(mktemp -d)
trap '(($? == 0)) || tail -n 20 "$home"/*.log >&2; rm -rf "$home"' EXIT
cd "$home"

# Polls for up to two minutes.
await() {
    local deadline=$((SECONDS + 120))
    until "$@"; do
        if ((SECONDS > deadline)); then
            echo "error: gave up waiting for: $*" >&2
            exit 1
        fi
        sleep 0.1
    done
}
status_has() { coordinator status --json "${@:2}" | jq --exit-status "$1" >/dev/null; }
length() { coordinator status --json | jq '.[0].length'; }
node_is_idle() { [[ $(sinfo --noheader --format %t 2>/dev/null) == idle ]]; }
queue_is_empty() { [[ -z $(squeue --noheader) ]]; }
result() {
    coordinator status --json "$@" | jq --compact-output '.[] | [.state, .length, .frontier_digest]'
    coordinator kernels --format json "$@" | jq --compact-output '.[].word'
}

# The node claims more than the machine may have, so that all the jobs run at once.
export SLURM_CONF=$home/slurm.conf
cat >"$SLURM_CONF" <<CONF
ClusterName=hecke
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$home/munge.socket
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/slurmctld.pid
SlurmdPidFile=$home/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=40 RealMemory=40000
PartitionName=all Nodes=localhost Default=YES
CONF
mkdir state spool
mungekey --create --keyfile munge.key
munged --foreground --force --key-file "$home/munge.key" --socket "$home/munge.socket" \
    --pid-file "$home/munge.pid" --seed-file "$home/munge.seed" &>munged.log &
await test -S munge.socket
slurmctld -D &>slurmctld.log &
slurmd -D -N localhost &>slurmd.log &
await node_is_idle

# However fast the machine is, the search has no end until the worker has been cancelled.
search=(--name slurm --strands 4 --modulus 2 --seed 1 --width 100000 --batch-size 2048 --stride 2 --stop-after 0)
coordinator submit "${search[@]}" --max-length 10000
coordinator deploy slurm
workers=$(sbatch --parsable --array=1-3 --cpus-per-task=1 workers.sbatch)
sbatch --quiet coordinator.sbatch --listen 127.0.0.1
await status_has '[.workers[] | select(.batches_done > 0)] | length == 3' --workers

scancel "${workers}_2"
await grep --quiet "handed back" "hecke-worker-$workers-2.log"
cancelled_at=$(length)
await status_has ".[0].length > $cancelled_at + 2"
coordinator extend slurm --stop-after 1 --access-file hecke.access
await queue_is_empty
grep --quiet "no search is queued" hecke-coordinator-*.log
grep --quiet "every search has ended" "hecke-worker-$workers-1.log"

status_has '.[0].outcome == "found"'
coordinator kernels --format json | hecke verify >verified.log
coordinator run "${search[@]}" --max-length "$(length)" --db undisturbed.db &>undisturbed.log
diff <(result) <(result --db undisturbed.db)
echo "A worker was cancelled at length $cancelled_at. The search ended at length $(length) with the digest" \
    "of an undisturbed one, and its $(coordinator kernels --format json | jq length) verified braids."

# Only two of its workers fit the node, so the others are still waiting when it ends.
mkdir hunt && cd hunt
for length in 4 6; do
    sbatch --quiet ../hunt.sbatch --max-length "$length"
    await queue_is_empty
    status_has "map([.outcome, .length]) == [[\"max-length\", $length]]"
done
echo "The hunt ran to length 4, was continued to 6, and left no job behind."
