#!/busybox/sh
# A guest's first process: runs /script and powers off. Guest.java reads the serial ports.
export PATH=/usr/sbin:/usr/bin:/busybox HOME=/tmp
/busybox/busybox --install -s /busybox
mount -t devtmpfs dev /dev
mount -t proc proc /proc
mount -t sysfs sys /sys
mkdir /dev/shm
ln -s /proc/self/fd /dev/fd

# A module for a CPU feature that this guest lacks fails to load, and another stands in.
for module in /modules/*; do
  insmod "$module" 2>/dev/null
done
if grep -qs usr /sys/bus/virtio/devices/*/mount_tag; then
  mount -t 9p -o ro,trans=virtio,version=9p2000.L,cache=loose,msize=262144 usr /usr || poweroff -f
fi

exec 3<>/dev/ttyS1 4<>/dev/ttyS2
stty -opost <&3
/busybox/sh -e /script </dev/null >&3 3>&- 4>&-
echo $? >&4
# Changing a port's settings waits until its output has drained.
for port in 2 3 4; do
  stty -opost <&$port
done
poweroff -f
