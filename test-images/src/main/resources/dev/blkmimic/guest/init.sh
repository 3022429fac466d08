#!/busybox/sh
# A guest's first process: runs /script and powers off. Guest.java reads the serial ports.
export PATH=/usr/sbin:/usr/bin:/busybox HOME=/tmp
/busybox/busybox --install -s /busybox
mount -t devtmpfs dev /dev
mount -t proc proc /proc
mount -t sysfs sys /sys
mkdir /dev/shm
ln -s /proc/self/fd /dev/fd

read -r arguments </proc/cmdline
for module in /modules/*; do
  name=${module#*-}
  options=
  for argument in $arguments; do
    case $argument in "${name%%.*}".*) options="$options ${argument#*.}" ;; esac
  done
  # A module for a CPU feature that this guest lacks fails to load, and another stands in.
  insmod "$module" $options 2>/dev/null
done
while read -r tag folder; do
  /busybox/mkdir -p "$folder"
  /busybox/mount -t 9p -o ro,trans=virtio,version=9p2000.L,cache=loose,msize=262144 "$tag" "$folder" || poweroff -f
done </shares

# A paravirtual Xen guest has no serial ports.
if [ "${ports:-}" = console ]; then
  /busybox/sh -e /script </dev/null
  echo "exit code $?"
  poweroff -f
fi

exec 3<>/dev/ttyS1 4<>/dev/ttyS2
stty -opost -echo <&3
/busybox/sh -e /script </dev/null >&3 3>&- 4>&-
echo $? >&4
# Changing a port's settings waits until its output has drained.
for port in 2 3 4; do
  stty -opost <&$port
done
poweroff -f
