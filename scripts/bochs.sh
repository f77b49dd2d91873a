# Runs tests on an emulated CPU that has AVX-512. It uses Bochs, because qemu cannot emulate those instructions. Source
# this file after common.sh.
# shellcheck shell=bash
# shellcheck disable=SC2154 # common.sh sets the variables that this file uses.

# Installs Bochs, and sets $guest_kernel. What the guest boots is only unpacked, so that the host's own kernel and boot
# loader stay as they are.
need_bochs() {
  local kernels=("$root"/build/servers/linux-image-*-cloud-amd64.unpacked) package
  need_packages bochs bochs-term bochsbios vgabios bsdutils cpio genisoimage
  if [[ -e ${kernels[0]} ]]; then
    package=$(basename "${kernels[0]}" .unpacked)
  else
    update_package_lists # The package's name has a version in it, and the archive drops old versions.
    package=$(apt-cache depends linux-image-cloud-amd64 | grep -oP -m1 'Depends: \Klinux-image-\S+') || {
      say "apt does not offer linux-image-cloud-amd64, which is the kernel that Bochs boots. Use Debian on x86-64."
      return 1
    }
  fi
  need_servers busybox-static isolinux syslinux-common "$package"
  guest_kernel=$root/build/servers/boot/vmlinuz-${package#linux-image-}
}

# Usage: make_boot_cd FOLDER COMMAND FILE...
# Writes FOLDER/boot.iso, which runs the shell command, prints its exit status and powers off. The guest has each FILE
# and the libraries that it needs, at the same paths as the host.
make_boot_cd() {
  local folder=$1 command=$2 unpacked=$root/build/servers libraries
  shift 2
  mkdir -p "$folder"/guest/{bin,dev,proc,tmp} "$folder/cd"
  mapfile -t libraries < <(ldd "$@" 2>/dev/null | grep -oP '\s\K/.*(?= \(0x)' | sort -u)
  cp --recursive --dereference --parents --target-directory="$folder/guest" "$@" "${libraries[@]}"
  find "$unpacked" -path '*/bin/busybox' -exec cp {} "$folder/guest/bin" \;
  # stty waits until the serial port has sent everything, so that the power is not cut in the middle of the last line.
  cat >"$folder/guest/init" <<INIT
#!/bin/busybox sh
/bin/busybox --install -s /bin
mount -t proc proc /proc
mount -t devtmpfs dev /dev
export GTEST_COLOR=no
($command)
echo "The guest's command exited with status \$?."
stty -onlcr
poweroff -f
INIT
  chmod +x "$folder/guest/init"
  (cd "$folder/guest" && find . | cpio --quiet --create --format=newc --owner=0:0) >"$folder/cd/initrd"
  cp "$guest_kernel" "$folder/cd/vmlinuz"
  cp "$unpacked"/usr/lib/{ISOLINUX/isolinux.bin,syslinux/modules/bios/ldlinux.c32} "$folder/cd"
  # clearcpuid hides the features that keep Linux from using AVX-512 under Bochs. The options after it shorten the boot.
  cat >"$folder/cd/isolinux.cfg" <<CONFIG
default linux
label linux
  kernel vmlinuz
  append initrd=initrd console=ttyS0 quiet clearcpuid=xsaves,xsavec,pku mitigations=off nokaslr lpj=1000000 cryptomgr.notests
CONFIG
  genisoimage -quiet -o "$folder/boot.iso" -b isolinux.bin -no-emul-boot -boot-load-size 4 -boot-info-table "$folder/cd"
}

# Usage: run_in_bochs COMMAND FILE...
# Runs a shell command in a guest that has those files and no network, and shows its output. It fails unless the guest
# reports that the command succeeded.
run_in_bochs() {
  local folder=$root/build/bochs limit=${HEADCOUNT_BOCHS_SECONDS:-900} emulator status=0
  need_bochs
  rm -rf "$folder"
  make_boot_cd "$folder" "$@"
  cat >"$folder/bochsrc" <<'CONFIG'
cpu: model=corei7_skylake_x, ips=200000000, reset_on_triple_fault=0
memory: guest=512, host=512
romimage: file=/usr/share/bochs/BIOS-bochs-latest
vgaromimage: file=/usr/share/vgabios/vgabios.bin
ata0-master: type=cdrom, path=boot.iso, status=inserted
boot: cdrom
com1: enabled=1, mode=file, dev=console.log
display_library: term
sound: driver=dummy
speaker: enabled=0
log: bochs.log
panic: action=fatal
CONFIG
  echo c >"$folder/debugger" # Debian's Bochs starts in its debugger, and this tells it to continue.
  : >"$folder/console.log"
  say "Booting Linux under Bochs. The run takes a few minutes."
  # Bochs needs a terminal, which `script` provides. Only SIGKILL stops it, since its debugger catches other signals.
  (cd "$folder" && TERM=vt100 SHELL=/bin/sh exec script --quiet --return \
    --command "exec timeout --foreground --signal=KILL $limit bochs -q -f bochsrc -rc debugger" terminal.log) \
    </dev/null >/dev/null &
  emulator=$!
  # shellcheck disable=SC2064 # The variable is local, so it must be expanded now.
  trap "kill $emulator 2>/dev/null" EXIT
  tail --lines=+1 --follow --pid="$emulator" "$folder/console.log"
  wait "$emulator" || status=$?
  trap - EXIT
  if grep -qF "The guest's command exited with status 0." "$folder/console.log"; then return 0; fi
  if ((status == 137)); then
    say "The guest did not finish in $limit seconds. If this machine is slow, set HEADCOUNT_BOCHS_SECONDS higher."
  else
    say "The run under Bochs failed. Its logs are in $folder."
  fi
  return 1
}
