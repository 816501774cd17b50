#!/usr/bin/env bash
# Serves the searches that are queued in this directory's database, and ends with the last of them.
#
#     coordinator submit --strands 4 --modulus 7 --cells 3,1 --frontier swept --width 3e10
#     sbatch coordinator.sbatch [FLAGS OF `coordinator serve`]
#
# HECKE_DB and HECKE_ACCESS_FILE are taken from your environment.
# If the job ends first, submit it again: the searches resume, and the workers find it.
#
#SBATCH --job-name=hecke-coordinator
#SBATCH --output=hecke-coordinator-%j.log
#SBATCH --open-mode=append
#SBATCH --cpus-per-task=2
#SBATCH --mem=4G
#SBATCH --time=2-00:00:00
#SBATCH --requeue
#SBATCH --signal=B:TERM@60

# `coordinator deploy` writes the installed program's path here.
coordinator=coordinator

# Flags that follow override this one: with --exit-when-done=false it serves until the job ends.
exec "$coordinator" serve --exit-when-done "$@"
