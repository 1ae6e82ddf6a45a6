#!/bin/bash
# A job array over spectra. Edit the #SBATCH lines and the four variables, and then:
#     sbatch array.sbatch
#SBATCH --job-name=spectra
#SBATCH --array=0-3
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=1
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --open-mode=append
#SBATCH --requeue

MODULES=()
LAUNCHER=()  # with more than one task: (mpirun)
COMMAND=(mpidecon pick --resume)
ITEMS=(./spectra/*.ft2)

JOB=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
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
export SRUN_CPUS_PER_TASK=${SLURM_CPUS_PER_TASK:-1}

# The array's tasks take the items in turn, so there may be any number of either.
failure=0
for ((at = SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN; at < ${#ITEMS[@]}; at += SLURM_ARRAY_TASK_COUNT)); do
    work "${LAUNCHER[@]}" "${COMMAND[@]}" "${ITEMS[at]}" || failure=$?
    [[ $signalled ]] && break
done
exit $failure
