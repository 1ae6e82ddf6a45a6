#!/usr/bin/env bash
# unshare --map-root-user --net --uts --mount two_hosts.sh MPIRUN ARGUMENTS...
# Runs mpirun over this namespace and a second, joined by a virtual cable. Each host has its own
# /dev/shm and ./local. The last line that it prints is the number of bytes sent over the cable.
set -euo pipefail
mkdir local
unshare --net --uts --mount sleep infinity &
second=$!
trap 'kill $second' EXIT
until [[ $(<"/proc/$second/comm") == sleep ]]; do sleep 0.05; done

set_up() {
    hostname "$1"
    ip link set lo up
    ip address add "$1/24" dev cable
    ip link set cable up
    mount -t tmpfs none /dev/shm
    mount -t tmpfs none local
    mount -t sysfs none /sys
}
ip link add cable type veth peer name cable netns $second
enter="nsenter --target $second --net --uts --mount --wd"
$enter bash -ec "$(declare -f set_up); set_up 10.0.0.2"
set_up 10.0.0.1
until [[ $(</sys/class/net/cable/operstate) == up ]]; do sleep 0.05; done

# Left to choose, the ranks would notice their common kernel, and share memory.
export UCX_TLS=tcp,self UCX_NET_DEVICES=cable
# mpirun calls this as it would ssh: -x HOST COMMAND...
printf '#!/bin/bash\nshift 2\nexec %s bash -c "$*"\n' "$enter" >remote
chmod +x remote
"$1" -launcher ssh -launcher-exec "$PWD/remote" -hosts 10.0.0.1,10.0.0.2 -iface cable "${@:2}"
cat /sys/class/net/cable/statistics/tx_bytes
