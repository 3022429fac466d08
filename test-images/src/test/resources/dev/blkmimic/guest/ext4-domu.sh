until [ -b /dev/xvda ]; do sleep 0.2; done
echo "has its disk"
mkfs.ext4 -q -t ext4 -O has_journal,extent,metadata_csum /dev/xvda
mount -t ext4 /dev/xvda /mnt
mkdir /mnt/files
cd /mnt/files
dd if=/dev/urandom of=large bs=1M count=4
for i in $(seq 12); do head -c $((i * i * 997)) large >small$i; done
dd if=large of=direct bs=1M oflag=direct conv=fsync
dd if=large of=direct bs=1536 seek=5 count=3 oflag=direct conv=notrunc,fsync
sync
rm small10
sync
fstrim /mnt
md5sum * | tee /tmp/sums
cd /
umount /mnt
echo 3 >/proc/sys/vm/drop_caches
mount -t ext4 -o ro /dev/xvda /mnt
(cd /mnt/files && md5sum -cs /tmp/sums)
umount /mnt
awk '{ print "discards", $12, "flushes", $16 }' /sys/block/xvda/stat
