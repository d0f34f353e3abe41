#!/bin/bash
# Usage: head.sh MPI MPIEXEC "RANKS_PER_NODE..." DELAY_US BITS_PER_SECOND COMMAND...
# Builds the cluster and runs the job. This is process 1 of its namespaces: when it ends, the kernel
# ends every other process and frees every mount and link.
set -euo pipefail
mpi=$1 mpiexec=$2 delay_us=$4 bits_per_second=$5
read -ra counts <<<"$3"
shift 5
parts=$(dirname "$0")
subnet=10.77.0
state=/dev/shm/.cluster

# Descriptor 3 closes when the script that started us wants to stop, or dies.
trap 'exit 1' INT TERM HUP
{ read -r -u 3 _ || kill $$; } &
exec 3<&-

trap 'echo "cluster: the nodes could not be set up, for the reason above." >&2' EXIT

# Runs inside one host's network namespace.
configure_host() {
  local address=$1 mtu=$2 window=$3 tcp=/proc/sys/net/ipv4
  # The links lose nothing, so TCP need not probe them or pace itself. Windows start fully open, and
  # a long queue is not taken for a loss.
  local segments=$((window / mtu + 1))
  echo reno >$tcp/tcp_congestion_control
  echo 0 >$tcp/tcp_slow_start_after_idle
  echo 0 >$tcp/tcp_early_retrans
  echo "4096 $window $window" >$tcp/tcp_wmem
  echo "4096 $((4 * window)) $((4 * window))" >$tcp/tcp_rmem
  # Linux 7.3 refuses a longer txqueuelen.
  PATH=$PATH:/usr/sbin:/sbin ip -batch - <<EOF
link set lo up
tuntap add eth0 mode tun
link set eth0 mtu $mtu txqueuelen 32767 up
address add $address/24 dev eth0 noprefixroute
route add ${address%.*}.0/24 dev eth0 initcwnd $segments initrwnd $segments rto_min 5s
EOF
}

clamp() { echo $(($1 < $2 ? $2 : $1 > $3 ? $3 : $1)); }

# Large packets cost the switch least; under a limit, one holds a link for about a millisecond.
# A connection's window is twice what a round trip (four delays and some slack) keeps in flight.
mtu=65000 window=$((32 << 20))
if ((bits_per_second > 0)); then
  bytes_per_ms=$((bits_per_second / 8000))
  mtu=$(clamp $bytes_per_ms 1500 $mtu)
  window=$(clamp $((2 * bytes_per_ms * (4 * delay_us + 10000) / 1000)) 65536 $window)
fi

mount -t tmpfs tmpfs /dev/shm
mkdir $state
hostname head
printf '127.0.0.1 localhost\n%s head\n' $subnet.254 >$state/hosts
configure_host $subnet.254 "$mtu" "$window"

ranks=0 hosts=() networks=()
for i in "${!counts[@]}"; do
  name=node$((i + 1)) address=$subnet.$((i + 1))
  ranks=$((ranks + counts[i])) hosts+=("$name:${counts[i]}") networks+=("$state/$name")
  echo "$address $name" >>$state/hosts
  touch $state/$name
  unshare --net=$state/$name bash -ec "$(declare -f configure_host); configure_host $address $mtu $window"
done
mount --bind $state/hosts /etc/hosts
host_list=$(IFS=, && echo "${hosts[*]}")

TMPDIR=$state cc -O1 -o $state/switch "$parts/switch.c"
exec {switch_output}< <($state/switch "$delay_us" "$bits_per_second" "${networks[@]}" || kill $$)
read -r -u $switch_output _ready
trap - EXIT

# Neither mpiexec takes a remote shell with a space in its path.
cp "$parts/enter-node.sh" $state/enter-node
chmod +x $state/enter-node

# Open MPI puts its own directory first on the PATH, where it might hide the user's `node`.
rank_setup="PATH=${PATH@Q}"
case $mpi in
  openmpi)
    # Each node seems to have all the cores, so Open MPI must be told to yield and not to bind.
    launch=(--allow-run-as-root --host "$host_list" --oversubscribe --bind-to none --leave-session-attached
      --mca mpi_yield_when_idle 1 --mca pml ob1 --mca btl_tcp_if_include eth0)
    if [[ $("$mpiexec" --version) =~ \)\ [1-4]\. ]]; then
      launch+=(--mca plm rsh --mca plm_rsh_agent $state/enter-node --mca plm_rsh_no_tree_spawn 1
        --mca routed direct --mca orte_tmpdir_base /dev/shm --mca btl self,vader,tcp --mca oob_tcp_if_include eth0)
    else
      launch+=(--prtemca plm ssh --prtemca plm_ssh_agent $state/enter-node --prtemca plm_ssh_no_tree_spawn 1
        --prtemca prte_tmpdir_base /dev/shm --mca btl self,sm,tcp --prtemca prte_if_include eth0)
    fi
    ;;
  mpich)
    launch=(-hosts "$host_list" -launcher rsh -launcher-exec $state/enter-node -iface eth0)
    ;;
esac

# The command travels in the environment, since mpiexec would split it at an argument ":".
export CLUSTER_RANK_SCRIPT="$rank_setup; exec -- ${*@Q}"
rank=(bash -c 'eval "unset CLUSTER_RANK_SCRIPT; $CLUSTER_RANK_SCRIPT"')

# In the background, because bash runs no trap while a command is in the foreground.
"$mpiexec" "${launch[@]}" -n $ranks "${rank[@]}" <&0 &
wait $!
