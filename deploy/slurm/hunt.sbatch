#!/usr/bin/env bash
# The hunt for a Burau kernel braid of B4 modulo 7, at width 1e11 to length 120. docs/finds.md says where it
# stands. It takes about 330 core-hours: 90 minutes on the 256 cores that it asks for. Its log has the
# estimate for your processors.
#
#     sbatch hunt.sbatch [--max-length L]
#
# This job is the coordinator. It submits the workers, and cancels them when it ends. If it runs out of time,
# submit it again: the search resumes. Set SBATCH_PARTITION and SBATCH_ACCOUNT if your site needs them.
#
#SBATCH --job-name=hecke-hunt
#SBATCH --output=hecke-hunt-%j.log
#SBATCH --open-mode=append
#SBATCH --cpus-per-task=2
#SBATCH --mem=4G
#SBATCH --time=12:00:00
set -euo pipefail

# `coordinator deploy` writes the paths of the installed program and of the workers' script here.
coordinator=coordinator
workers_script=workers.sbatch

"$coordinator" submit --strands 4 --modulus 7 --cells 3,1 --frontier swept --width 1e11 --seed 1 "${@:---max-length=120}"
# The workers' jobs would inherit these from this one.
unset SLURM_MEM_PER_NODE SLURM_CPUS_PER_TASK
workers=$(sbatch --parsable --array=1-16 --cpus-per-task=16 "$workers_script")
trap 'scancel "${workers%;*}"' EXIT
# Slurm sends SIGTERM to the coordinator too. This makes the shell wait while it stores its round.
trap true TERM
"$coordinator" serve --exit-when-done
