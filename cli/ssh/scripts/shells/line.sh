# Usage: line.sh MARK LINE
# Runs a line in the user's shell, in the present folder. The shell reads its start-up files first, which may change the
# folder and may print, so it goes back there and prints MARK before the line.
export VESSEL_FOLDER="$PWD"
shell=${SHELL:-sh} back=cd
case ${shell##*/} in
  # `cd` is often an alias or a function.
  bash | fish) back='builtin cd' ;;
  zsh) back='builtin cd -q' ;;
  # Nobody writes a project's lines for these.
  csh | tcsh | nu | xonsh | elvish | pwsh) shell=sh ;;
esac
exec "$shell" -c "$back \"\$VESSEL_FOLDER\" || exit; ${1:+printf '$1'; }$2"
