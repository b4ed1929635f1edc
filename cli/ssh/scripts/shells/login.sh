# Usage: login.sh MARK
# The user's login shell, which is in the present folder once its start-up files have run. Each shell has its own way to
# run something after those. The other files of this folder lie beside this one, as `arrive`, `bashrc` and `.zshenv`.
export VESSEL_FOLDER="$PWD" VESSEL_SCRATCH="${0%/*}" VESSEL_MARK="$1"
shell=${SHELL:-sh}
[ -t 0 ] && terminal=terminal || terminal=
case ${shell##*/}:$terminal in
  fish:*) exec "$shell" -l -C 'builtin cd $VESSEL_FOLDER; or exit
    string match -q -- "*$VESSEL_PATH_FIRST*" "$PATH"; or set PATH (string split -n : $VESSEL_PATH_FIRST) $PATH
    printf %s $VESSEL_MARK' ;;
  bash:terminal) exec "$shell" --rcfile "$VESSEL_SCRATCH/bashrc" -i ;;
  zsh:terminal) VESSEL_ZDOTDIR=${ZDOTDIR-} ZDOTDIR=$VESSEL_SCRATCH exec "$shell" -l ;;
  sh:terminal | dash:terminal | ash:terminal | *ksh:terminal)
    VESSEL_ENV=${ENV-} ENV=$VESSEL_SCRATCH/arrive exec "$shell" -l
    ;;
  zsh:) exec "$shell" -l -c '. "$VESSEL_SCRATCH/arrive"; exec "$0" -f -s' "$shell" ;;
  bash: | sh: | dash: | ash: | *ksh:) exec "$shell" -l -c '. "$VESSEL_SCRATCH/arrive"; exec "$0" -s' "$shell" ;;
esac
printf %s "$1"
exec "$shell" -l
