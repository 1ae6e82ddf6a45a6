#!/bin/bash
# A sweep on dask, with a worker per task. Edit the #SBATCH lines and the three variables, and then:
#     sbatch sweep.sbatch
#SBATCH --job-name=sweep
#SBATCH --ntasks=16
#SBATCH --cpus-per-task=1
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --open-mode=append
#SBATCH --requeue

MODULES=()
DASK=(dask)
COMMAND=(mpidecon bench paper-2d -o paper-2d --resume)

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

# On several nodes the scheduler listens on the network; configure dask's TLS if others share it.
scheduler=$(mktemp -d .dask-XXXXXX)/scheduler.json
options=(--scheduler-file "$scheduler" --no-dashboard --dashboard-address 127.0.0.1:0)
[[ $SLURM_JOB_NUM_NODES == 1 ]] && options+=(--host 127.0.0.1)
export DASK_LOGGING__DISTRIBUTED=error
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -r "${scheduler%/*}"' EXIT
"${DASK[@]}" scheduler --port 0 "${options[@]}" &
until [[ -s $scheduler ]]; do kill -0 $! && sleep 0.5 || exit; done
srun --quiet --cpus-per-task="${SLURM_CPUS_PER_TASK:-1}" \
    "${DASK[@]}" worker --nthreads 1 --no-nanny "${options[@]}" &
work "${COMMAND[@]}" --scheduler "$scheduler"
