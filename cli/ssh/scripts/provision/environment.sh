# Usage: environment.sh OURS TOOLS_FILE FIRST_ON_PATH NAME=VALUE...
# Sourced by every shell, command and service, often twice over. OURS is empty on the user's own host, whose habits stay.
vessel_ours=$1 vessel_first=$3 vessel_tools=
vessel_outside_home() { case $1 in "" | "$HOME"/*) return 1 ;; esac; }
if [ -n "$vessel_ours" ]; then
  # The official images keep these on the root disk, which a boot resets.
  ! vessel_outside_home "${GOPATH-}" || export GOPATH="$HOME/go"
  ! vessel_outside_home "${CARGO_HOME-}" || export CARGO_HOME="$HOME/.cargo"
  ! vessel_outside_home "${BUNDLE_APP_CONFIG-}" || export BUNDLE_APP_CONFIG="$HOME/.bundle"
  if vessel_outside_home "${RUSTUP_HOME-}" && [ -e "$HOME/.rustup/settings.toml" ]; then
    export VESSEL_IMAGE_RUSTUP="$RUSTUP_HOME" RUSTUP_HOME="$HOME/.rustup"
  fi
  # The last colon stands for Ruby's own folders.
  ! vessel_outside_home "${GEM_HOME-}" || export GEM_PATH="${GEM_PATH:-$GEM_HOME:}" GEM_HOME=
  export GEM_HOME="${GEM_HOME:-$HOME/.gem/home}" PNPM_HOME="${PNPM_HOME:-$HOME/.local/share/pnpm}"
  # nvm refuses to work beside a prefix.
  [ -n "${NVM_DIR-}" ] || [ -d "$HOME/.nvm" ] || export NPM_CONFIG_PREFIX="$HOME/.local"
fi
# It sets vessel_tools, and such variables as JAVA_HOME.
[ ! -r "$2" ] || . "$2"
shift 3
# Through `command`, a name that the shell holds read-only does not end it.
for vessel_variable; do command export "$vessel_variable"; done

vessel_first=${vessel_first:+$vessel_first:}${vessel_tools:+$vessel_tools:}
if [ -n "$vessel_ours" ]; then
  vessel_go=${GOPATH:-$HOME/go}
  vessel_first=$vessel_first$HOME/.local/bin:${GOBIN:-${vessel_go%%:*}/bin}:${CARGO_HOME:-$HOME/.cargo}/bin:$GEM_HOME/bin:
  vessel_first=$vessel_first$PNPM_HOME:$PNPM_HOME/bin:$HOME/.bun/bin:$HOME/.yarn/bin:$HOME/.dotnet/tools:
  vessel_first=$vessel_first$HOME/.config/composer/vendor/bin:$HOME/.composer/vendor/bin:
fi
# What an earlier run put first may be out of date.
PATH=$vessel_first${PATH#"${VESSEL_PATH_FIRST-}"}
# /etc/profile resets PATH, and a profile of vessel's puts VESSEL_PATH back.
export PATH VESSEL_PATH="$PATH" VESSEL_PATH_FIRST="$vessel_first"
unset -f vessel_outside_home
unset vessel_ours vessel_first vessel_tools vessel_variable vessel_go
