#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# A long curve on a cluster: sbatch simulate.slurm
#SBATCH --job-name=gr-multiuser
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --time=04:00:00
#SBATCH --requeue

# If the time runs out, submit it again: --resume goes on from the checkpoint.
srun gr_multiuser sim ic-sud-half-8k --snr 0:0.1:0.6 --errors 200 --frames 1e9 \
    --mpi --jobs "$SLURM_CPUS_PER_TASK" --resume --csv curve.csv
