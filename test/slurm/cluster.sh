#!/usr/bin/env bash
# usage: cluster.sh COMMAND [ARG...]
# Runs COMMAND as the user of a Slurm with the nodes "left" and "right". The daemons get network and
# process namespaces of their own, so they reach nothing outside and all end with COMMAND.
set -euo pipefail

if [ "$$" != 1 ]; then
  for program in slurmctld slurmd sbatch munged ip unshare; do
    PATH=$PATH:/usr/sbin:/sbin command -v "$program" >/dev/null && continue
    echo "$program is missing: apt-get install slurmctld slurmd slurm-client munge iproute2" >&2
    exit 2
  done
  if [ "$(id -u)" != 0 ]; then
    echo 'The test cluster needs root: sudo env "PATH=$PATH" npm run test:slurm' >&2
    exit 2
  fi
  PATH=$PATH:/usr/sbin:/sbin exec unshare --net --pid --mount-proc --kill-child bash "$0" "$@"
fi

# Slurm resolves no IPv4 address on a host that has only 127.0.0.1.
ip address add 127.0.1.1/8 dev lo
ip link set dev lo up

state=$(mktemp --directory --tmpdir slurm.XXXXXX)
clean_up() {
  # The daemons go first, or they would write into the folder while it is removed.
  {
    jobs -p | xargs --no-run-if-empty kill -KILL || true
    wait
  } 2>/dev/null
  rm -rf "$state"
}
trap clean_up EXIT
chmod go+x "$state"
export SLURM_CONF=$state/slurm.conf

{
  echo "ClusterName=suffixmill SlurmUser=root SlurmctldHost=$(hostname --short)(127.0.0.1)" | tr ' ' '\n'
  echo "AuthInfo=socket=$state/auth"
  echo "StateSaveLocation=$state/saved"
  echo "SlurmctldPidFile=$state/controller.pid"
  echo "SlurmdPidFile=$state/%n.pid"
  echo "SlurmdSpoolDir=$state/%n"
  # No control groups, and nodes as they are declared here.
  printf '%s\n' ProctrackType=proctrack/pgid TaskPlugin=task/none SlurmdParameters=config_overrides
  printf '%s\n' SelectType=select/cons_tres SelectTypeParameters=CR_CPU_Memory
  echo 'SchedulerParameters=batch_sched_delay=0,sched_interval=1'
  # Smaller than the tests' builds, which must then split their arrays.
  echo 'MaxArraySize=4'
  printf 'NodeName=%s Port=%s NodeAddr=127.0.0.1 NodeHostname=localhost CPUs=1 RealMemory=1024\n' left 6821 right 6822
  echo 'PartitionName=closed Nodes=left,right State=DOWN Default=YES'
  echo 'PartitionName=open Nodes=left,right'
} >"$SLURM_CONF"

await() {
  for ((tries = 0; tries < 300; tries++)); do
    "$@" 2>/dev/null && return
    sleep 0.1
  done
  echo 'The test cluster did not start:' >&2
  cat "$state/daemons.log" >&2
  exit 1
}
both_idle() { [ "$(sinfo -h -N -p open -t idle | wc -l)" = 2 ]; }

exec 3>>"$state/daemons.log"
install --mode=600 <(head --bytes=256 /dev/urandom) "$state/key"
munged -F -f --socket="$state/auth" --key-file="$state/key" --pid-file="$state/auth.pid" --seed-file="$state/seed" >&3 2>&3 &
await test -S "$state/auth"
slurmctld -D >&3 2>&3 &
for node in left right; do slurmd -D -N "$node" >&3 2>&3 & done
await both_idle
"$@"
