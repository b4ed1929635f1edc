# Usage: write-environment.sh FILE TEXT [LOGIN_FILE LOGIN_TEXT]
# Each file is replaced in one step, since a command may be reading it.
umask 077
printf %s "$2" >"$1.new" && mv -f "$1.new" "$1" || exit
[ $# -gt 2 ] || exit 0

# The rest is on the volume. A full one must not stop the command that would make room.
{ mkdir -p "${3%/*}" && printf %s "$4" >"$3.new" && mv -f "$3.new" "$3"; } 2>/dev/null

# rustup gets a home on the volume for what it downloads, with links to the toolchains that the image came with.
image=${VESSEL_IMAGE_RUSTUP:-${RUSTUP_HOME-}} own=$HOME/.rustup
[ "$image" != "$own" ] && [ -f "$image/settings.toml" ] && mkdir -p "$own/toolchains" || exit 0
for toolchain in "$own"/toolchains/*; do [ -e "$toolchain" ] || rm -f "$toolchain"; done
for toolchain in "$image"/toolchains/*; do
  [ ! -d "$toolchain" ] || [ -e "$own/toolchains/${toolchain##*/}" ] || ln -s "$toolchain" "$own/toolchains/"
done
# The user's `rustup default` holds until the image changes.
if ! cmp -s "$image/settings.toml" "$own/image-settings.toml"; then
  cp "$image/settings.toml" "$own/settings.toml" && cp "$image/settings.toml" "$own/image-settings.toml"
fi
exit 0
