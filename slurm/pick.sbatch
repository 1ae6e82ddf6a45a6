#!/bin/bash
# One spectrum on many ranks. Edit the #SBATCH lines and the three variables, and then:
#     sbatch pick.sbatch
#SBATCH --job-name=pick
#SBATCH --nodes=1-2
#SBATCH --ntasks=64
#SBATCH --cpus-per-task=1
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --open-mode=append
#SBATCH --requeue

MODULES=()
LAUNCHER=(mpirun)  # or (srun -K --mpi=pmi2)
COMMAND=(mpidecon pick noesy.ft4 -o noesy --threads 1 --resume)

JOB=$SLURM_JOB_ID
signalled=

# On USR1 (the time limit is near) or TERM (pre-emption), mpidecon saves its work and stops.
work() {
    "$@" &
    local pid=$! status=0
    trap 'signalled=yes; kill -USR1 $pid 2>/dev/null || true' USR1 TERM
    while kill -0 $pid 2>/dev/null; do wait $pid || true; done
    wait $pid || status=$?
    # A job that has been cancelled is no longer RUNNING, and must not come back.
    if [[ $signalled && $status != 0 && ${SLURM_RESTART_COUNT:-0} -lt 100 ]] &&
        [[ $(squeue --noheader --format=%T --jobs="$JOB") == RUNNING ]]; then
        scontrol requeue "$JOB"
    fi
    return $status
}

for name in "${MODULES[@]}"; do module load "$name" || exit; done
# A job submitted from an srun shell inherits that shell's CPUs, memory and rank.
[[ $SLURM_STEP_ID ]] && unset "${!SLURM_CPU_BIND@}" "${!SLURM_MEM_PER_@}" "${!PMI_@}"
# mpirun starts one srun task per node, whose CPUs all the ranks there would have to share.
unset SRUN_CPUS_PER_TASK
[[ " ${LAUNCHER[*]} " == *[\ /]srun\ * ]] && export SRUN_CPUS_PER_TASK=${SLURM_CPUS_PER_TASK:-1}
work "${LAUNCHER[@]}" "${COMMAND[@]}"
