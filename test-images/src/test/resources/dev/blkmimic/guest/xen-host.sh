# Comes before each scenario's dom0 script. The CPU is emulated, so each JVM does as little as it can to start.
export JAVA_HOME=/java XDG_STATE_HOME=/var/lib
export BLKMIMIC_JAVA_OPTS="-XX:TieredStopAtLevel=1 -XX:-UsePerfData -XX:SharedArchiveFile=/domu/classes.jsa"
trap '[ $? = 0 ] || tail -n 30 /var/log/*.log /var/log/xen/console/guest-*' EXIT
cd /tmp

# serve ARGUMENT...: starts the daemon, and sets $daemon to its process.
serve() {
  : >/var/log/greeting
  $blkmimic serve --xen "$@" >/var/log/greeting 2>>/var/log/blkmimic.log &
  daemon=$!
}

await_daemon() {
  await [ -s /var/log/greeting ]
}

no_nodes_left() {
  [ -z "$(xenstore-list /local/domain/0/backend/blkmimic)" ]
}

# A domain whose pages are still mapped stays in the list, without a name.
no_domain_left() {
  [ "$(xl list | wc -l)" = 2 ]
}

no_grants_left() {
  ! grep -q gntdev "/proc/$daemon/maps" && ! ls -l "/proc/$daemon/fd" | grep -q /dev/xen/
}
