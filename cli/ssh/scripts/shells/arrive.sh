# Sourced by a login shell after its own start-up files, which may have changed the folder or reset PATH.
if [ -n "${VESSEL_ENV+set}" ]; then
  ENV=$VESSEL_ENV
  [ ! -r "$ENV" ] || . "$ENV"
fi
case $PATH in *"${VESSEL_PATH_FIRST-}"*) ;; *) PATH=$VESSEL_PATH_FIRST$PATH ;; esac
[ "$PWD" = "$VESSEL_FOLDER" ] || \cd "$VESSEL_FOLDER" || exit
printf %s "$VESSEL_MARK"
unset VESSEL_ENV VESSEL_MARK VESSEL_SCRATCH
