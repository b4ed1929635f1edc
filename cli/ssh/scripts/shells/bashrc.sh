# A login bash has no hook after its start-up files, so an ordinary one reads the same files through this.
[ ! -r /etc/profile ] || . /etc/profile
for vessel_profile in "$HOME/.bash_profile" "$HOME/.bash_login" "$HOME/.profile"; do
  [ ! -r "$vessel_profile" ] || break
done
[ ! -r "$vessel_profile" ] || . "$vessel_profile"
unset vessel_profile
alias logout=exit
. "$VESSEL_SCRATCH/arrive"
