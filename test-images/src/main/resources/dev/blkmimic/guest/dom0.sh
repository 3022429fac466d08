# Comes before a dom0's script: starts Xen's services from /xen.
export PATH=/xen/bin:/xen/usr/bin:$PATH LD_LIBRARY_PATH=/xen/usr/lib/x86_64-linux-gnu:/xen/lib/x86_64-linux-gnu
mkdir -p /dev/pts /etc/xen /run/xen /run/xenstored /run/lock /var/lib/xen /var/lib/xenstored /var/log/xen/console
ln -s /run /var/run
ln -s /run/lock /var/lock
mount -t devpts devpts /dev/pts
mount -t xenfs xenfs /proc/xen
echo 'autoballoon="off"' >/etc/xen/xl.conf
xenstored >&2
xen-init-dom0 >&2
xenconsoled --log=guest --log-dir=/var/log/xen/console

# create_domain NAME INITRAMFS [KERNEL ARGUMENTS]: makes a paused paravirtual guest.
create_domain() {
  cat >"/etc/xen/$1.cfg" <<END
name="$1"
type="pv"
memory=512
kernel="/xen/vmlinux"
ramdisk="$2"
extra="console=hvc0 quiet mitigations=off panic=-1 oops=panic ports=console ${3:-}"
on_reboot="destroy"
END
  xl create -q -p "/etc/xen/$1.cfg" >&2
}

# console_of NAME: all that a guest has printed.
console_of() {
  tr -d '\r' <"/var/log/xen/console/guest-$1.log"
}

# pause: sleeps for a second without a new process, which costs an emulated paravirtual kernel dearly.
mkfifo /run/never
pause() {
  read -r -t 1 <>/run/never || true
}

# await COMMAND...: repeats a command until it succeeds. After five minutes it fails.
await() {
  local tries=300
  until "$@" >/dev/null 2>&1; do
    tries=$((tries - 1))
    if [ $tries = 0 ]; then
      echo "gave up waiting for: $*" >&2
      return 1
    fi
    pause
  done
}

# await_console NAME TEXT: waits until a guest has printed the text, and fails if it ends without.
await_console() {
  await grep -qE "$2|exit code|Kernel panic" "/var/log/xen/console/guest-$1.log"
  grep -qE "$2" "/var/log/xen/console/guest-$1.log"
}
