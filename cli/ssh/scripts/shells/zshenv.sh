# zsh reads this in place of the user's .zshenv, and then the rest of the user's own files.
if [ -n "$VESSEL_ZDOTDIR" ]; then ZDOTDIR=$VESSEL_ZDOTDIR; else unset ZDOTDIR; fi
unset VESSEL_ZDOTDIR
[ ! -r "${ZDOTDIR:-$HOME}/.zshenv" ] || . "${ZDOTDIR:-$HOME}/.zshenv"
vessel_arrive() {
  add-zsh-hook -d precmd vessel_arrive
  . "$VESSEL_SCRATCH/arrive"
}
autoload -Uz add-zsh-hook
add-zsh-hook precmd vessel_arrive
