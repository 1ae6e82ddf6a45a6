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
    local status=1
    if [[ ! $signalled ]]; then  # or the signal came just as the last item ended
        "$@" &
        pid=$! status=0
        trap 'signalled=yes; kill -USR1 $pid 2>/dev/null || true' USR1 TERM
        while kill -0 $pid 2>/dev/null; do wait $pid || true; done
        wait $pid || status=$?
        pid=
    fi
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

# Task N takes item N, counted from 0. The tasks of a whole range, 0-N, take further items in turn.
first=${SLURM_ARRAY_TASK_ID:-0} stride=${SLURM_ARRAY_TASK_COUNT:-1} last=$((${#ITEMS[@]} - 1))
if ((SLURM_ARRAY_TASK_MAX + 1 != stride)); then
    if ((first > last)); then
        echo "error: there is no item $first; --array=0-$last takes them all" >&2
        exit 2
    fi
    echo "note: this task takes only item $first, ${ITEMS[first]}; --array=0-$last takes all" >&2
    stride=${#ITEMS[@]}
fi
failure=0
for ((at = first; at <= last; at += stride)); do
    work "${LAUNCHER[@]}" "${COMMAND[@]}" "${ITEMS[at]}" && continue
    failure=$?
    [[ $signalled ]] && break
done
exit $failure
