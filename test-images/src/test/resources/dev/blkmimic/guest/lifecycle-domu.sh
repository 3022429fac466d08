# Each round has its own pattern, so that a lost write cannot pass for the one before it.
round=10
verify() {
  fio --name=verify --filename=/dev/xvda --size=4M --direct=1 --ioengine=libaio --iodepth=32 --rw=randwrite \
    --bsrange=4k-128k --verify=pattern --verify_pattern="0x$round$round%o" --verify_fatal=1 --verify_state_save=0 \
    --eta=never --output=/tmp/fio "$@" || { cat /tmp/fio; exit 1; }
}
mkfifo /run/never
pause() {
  read -r -t 1 <>/run/never || true
}
await_disk() {
  until [ -b /dev/xvda ]; do pause; done
}

echo "is running"
await_disk
until [ -b /dev/xvdb ]; do
  round=$((round + 1))
  verify
  echo "verified round $round"
done
head -n 1 /dev/xvdb
echo "xvdb read-only: $(cat /sys/block/xvdb/ro)"
echo "is idle"

while [ -b /dev/xvda ]; do pause; done
echo "has lost its disk"
await_disk
verify --verify_only
echo "kernel complaints: $(dmesg | grep -ciE 'I/O error|xvd.*(response|illegal)|still in use' || true)"
echo "writes for ever"
while true; do verify; done
