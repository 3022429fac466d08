# The storage is another process, so that it can be stopped while the daemon holds requests.
truncate -s 32M data.img
echo "only for reading" >fixed.img
truncate -s 1M fixed.img
nbdkit -f -U storage.sock --filter=delay file data.img delay-write=5ms &
storage=$!
await test -S storage.sock
start_daemon() {
  serve "nbd+unix:///?socket=/tmp/storage.sock" fixed.img --name data --name fixed --scheduler sstf
}
rounds() {
  console_of vm1 | grep -c "verified round"
}
has_more_rounds() {
  [ "$(rounds)" -gt "$1" ]
}
await_whole_round() {
  await has_more_rounds $(($(rounds) + 1))
}
holds_requests() {
  [ "$(od -An -v -w128 -tu4 /var/lib/blkmimic/xen/1-xvda.inflight | grep -c '^ *1 ')" -ge 8 ]
}

start_daemon
create_domain vm1 /domu/initramfs
await_daemon
xl unpause vm1
await_console vm1 "is running"
$blkmimic xen attach 1 xvda --disk data
await_console vm1 "verified round"

echo "== kill -9"
await holds_requests
kill -STOP $storage
await holds_requests
kill -9 $daemon
wait $daemon || true
kill -CONT $storage
start_daemon
await_daemon
await_whole_round

echo "== SIGTERM"
kill $daemon
wait $daemon
start_daemon
await_daemon
await_whole_round

echo "== a read-only disk"
$blkmimic xen attach vm1 xvdb --disk fixed --read-only
await_console vm1 "is idle"
$blkmimic xen list

echo "== detach and attach"
$blkmimic xen detach vm1 xvda
await_console vm1 "has lost its disk"
$blkmimic xen attach vm1 xvda --disk data
await_console vm1 "writes for ever"

echo "== xl destroy"
await holds_requests
xl destroy vm1
await no_domain_left
await no_nodes_left
no_grants_left
echo "left in the state folder:" $(ls /var/lib/blkmimic/xen)
kill $daemon
wait $daemon
console_of vm1
cat /var/log/blkmimic.log
