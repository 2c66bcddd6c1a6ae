#!/bin/bash
# Usage: prepare.sh CACHE
# Unpacks Debian's kernel and QEMU, for x86 and Arm, into CACHE/out, and builds gpio-sim. Run apt-get update first.
set -euo pipefail
mkdir -p "$1"/{dl,mod,out}
cd "$1"
work=$PWD

# Only QEMU's shared libraries are installed: installing qemu-system-x86 can remove a newer qemu-utils.
mapfile -t libraries < <(apt-get -s install --no-install-recommends qemu-system-{x86,arm} | awk '/^Inst lib/{print $2}')
apt-get install -y -qq --no-remove --no-install-recommends cpio make gcc libelf1 xz-utils "${libraries[@]}" >/dev/null

kernel=$(apt-cache depends linux-image-amd64 | awk '/Depends: linux-image/{sub("linux-image-","",$2); print $2}')
series=$(cut -d. -f1,2 <<<"$kernel")
(cd dl && apt-get -qq download "linux-image-$kernel" "linux-headers-$kernel" "linux-headers-${kernel%-amd64}-common" \
    "linux-kbuild-$series" "linux-source-$series" busybox-static qemu-system-{x86,arm,common,data} seabios 2>/dev/null)

dpkg -x dl/linux-source-*.deb src
tar -xf "src/usr/src/linux-source-$series.tar.xz" -C mod --transform 's,.*/,,' --occurrence=1 \
    "linux-source-$series"/{drivers/gpio/{gpio-sim.c,gpiolib.h},kernel/irq/irq_sim.c}
for package in dl/linux-{image,headers,kbuild}*.deb dl/busybox*.deb; do dpkg -x "$package" root; done
for package in dl/qemu*.deb dl/seabios*.deb; do dpkg -x "$package" out/qemu; done

# Debian has no CONFIG_IRQ_SIM, so irq_sim.c is linked into the module; irq_to_desc is not exported.
sed -i 's/handle_simple_irq(irq_to_desc(irqnum));/generic_handle_irq(irqnum);/' mod/irq_sim.c
printf 'obj-m := gpio-sim-oot.o\ngpio-sim-oot-y := gpio-sim.o irq_sim.o\n' >mod/Kbuild
headers=$work/root/usr/src/linux-headers-$kernel
sed -i "s,include /usr/src,include $work/root/usr/src," "$headers/Makefile"
make -s -j2 -C "$headers" M="$work/mod" modules

cp mod/*.ko root/bin/busybox out/
find root/lib/modules -name configfs.ko -exec cp {} out/ \;
strip -g out/gpio-*.ko
cp "root/boot/vmlinuz-$kernel" out/vmlinuz
rm -rf dl mod root src
