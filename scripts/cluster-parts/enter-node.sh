#!/bin/bash
# Usage: enter-node NODE SHELL_COMMAND...
# The remote shell with which mpiexec starts its daemon, once on each node. head.sh copies it to the
# cluster's state directory.
set -eu
state=$(dirname "$0") node=$1
shift

become_node() {
  local state=$1 node=$2
  hostname "$node"

  # A /dev/shm of the node's own, with only the state directory carried over.
  {
    mount -t tmpfs tmpfs /dev/shm
    mkdir "$state"
    mount --no-canonicalize --rbind /proc/self/fd/4 "$state"
  } 4<"$state"

  # UCX finds network devices in /sys, and tells machines apart by boot ID. With the same ID it would
  # copy large messages straight from one node's memory to another's.
  mount -t sysfs sysfs /sys
  cat /proc/sys/kernel/random/uuid >"$state/$node.boot_id"
  mount --bind "$state/$node.boot_id" /proc/sys/kernel/random/boot_id
}

exec nsenter --net="$state/$node" unshare --uts --ipc --mount \
  bash -ec "$(declare -f become_node); become_node $state $node; $*"
