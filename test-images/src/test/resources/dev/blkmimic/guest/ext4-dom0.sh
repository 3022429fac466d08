truncate -s 128M disk.img
serve disk.img --scheduler sstf
create_domain vm1 /domu/initramfs "xen-blkfront.max_ring_page_order=2 xen-blkfront.max_indirect_segments=256"
await_daemon
$blkmimic xen attach vm1 xvda
xl unpause vm1
await_console vm1 "has its disk"
xenstore-ls -f /local/domain/1/device/vbd
await_console vm1 "exit code"
console_of vm1

# The guest has powered off with its disk attached.
await no_domain_left
await no_nodes_left
no_grants_left
kill $daemon
wait $daemon
cat /var/log/blkmimic.log

e2fsck -f -n disk.img
debugfs -R "rdump /files ." disk.img
console_of vm1 | grep -E '^[0-9a-f]{32} ' | (cd files && md5sum -c)
