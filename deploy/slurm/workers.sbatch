#!/usr/bin/env bash
# An array of workers for the coordinator of this directory. They may start before it does.
#
#     sbatch --array=1-16 --cpus-per-task=16 workers.sbatch [FLAGS OF `worker`]
#
# HECKE_ACCESS_FILE is taken from your environment. A worker keeps nothing, so short and pre-emptible
# jobs suit it.
#
#SBATCH --job-name=hecke-worker
#SBATCH --output=hecke-worker-%A-%a.log
#SBATCH --open-mode=append
#SBATCH --array=1-16
#SBATCH --cpus-per-task=16
#SBATCH --mem-per-cpu=500M
#SBATCH --time=12:00:00
#SBATCH --requeue
#SBATCH --signal=B:TERM@30

# `coordinator deploy` writes the installed program's path here.
worker=worker

# Not every site binds a job to its processors, so the number is given. The idle timeout outlasts the hour
# that the coordinator waits for its database. Flags that follow override these.
exec "$worker" --name "$SLURMD_NODENAME:${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID" \
    --threads "$SLURM_CPUS_PER_TASK" --idle-timeout 70m "$@"
