# For an image that was made for another user, or for a project at another path: `user` and `mounts` in vessel.yml.

# The login keeps its name and its home, and takes the other user's ids and groups. It can then write whatever that
# user could, with no file changed. Its line goes first, so that the shared uid is still called vessel.
take_ids() {
  ids=$(awk -F: -v name="$1" '$1 == name { print $3 ":" $4 }' /etc/passwd)
  awk -F: -v OFS=: -v ids="$ids" '$1 == "vessel" { print $1, $2, ids, $5, $6, $7 }' /etc/passwd >$state/passwd
  grep -v '^vessel:' /etc/passwd >>$state/passwd
  awk -F: -v OFS=: -v name="$1" \
    'index("," $4 ",", "," name ",") && !index("," $4 ",", ",vessel,") { $4 = $4 ",vessel" } 1' /etc/group >$state/group
  for file in passwd group; do
    cmp -s $state/$file /etc/$file || { cp $state/$file /etc/$file.vessel && mv /etc/$file.vessel /etc/$file; }
  done
}

# The login is never root. It gets root's tools, and the package manager without a word of sudo.
stand_in_for_root() {
  chmod go+rx /root
  mkdir -p /usr/local/bin
  for program in /usr/bin/apt-get /usr/bin/apt /sbin/apk; do
    wrapper=/usr/local/bin/${program##*/}
    [ -x $program ] && [ ! -e "$wrapper" ] || continue
    printf '#!/bin/sh\n[ "$(id -u)" = 0 ] || exec sudo -E %s "$@"\nexec %s "$@"\n' $program $program >"$wrapper"
    chmod 755 "$wrapper"
  done
}

# bring FROM TO. What the volume has already stays. What is too large for it is linked, and so resets with the image.
bring() {
  for entry in "$1"/.[!.]* "$1"/*; do
    copy=$2/${entry##*/}
    case ${entry#"$other_home"/} in .ssh | .cache | app) continue ;; esac
    [ -e "$entry" ] && [ ! -L "$copy" ] || continue
    case ${entry#"$other_home"/} in .local | .local/bin | .local/share | .config)
      [ -d "$copy" ] || { mkdir "$copy" && chown "$login_ids" "$copy"; }
      (bring "$entry" "$copy")
      continue
      ;;
    esac
    [ ! -e "$copy" ] || continue
    rm -rf $home/.vessel-partial
    if [ "$(du -sk "$entry" | cut -f1)" -gt 200000 ]; then ln -s "$entry" $home/.vessel-partial; else cp -a "$entry" $home/.vessel-partial; fi
    chown -hR "$login_ids" $home/.vessel-partial
    mv $home/.vessel-partial "$copy"
  done
}

adopt_user() {
  name=${VESSEL_IMAGE_USER-}
  [ -n "$name" ] && [ "$name" != vessel ] || return 0
  found=$(awk -F: -v name="$name" '$1 == name || ($3 == name && $1 != "vessel") { print $1 ":" $3 ":" $6; exit }' /etc/passwd)
  [ -n "$found" ] || give_up $EXIT_HOME "The image has no user $name. Correct \`user\` in vessel.yml, or remove it."
  case $found in *:0:*) stand_in_for_root ;; *) take_ids "${found%%:*}" ;; esac
  other_home=${found#*:*:} login_ids=$(id -u vessel):$(id -g vessel)
  mkdir -p $home
  case $other_home in /root | /home/?*) [ "$other_home" = $home ] || bring "$other_home" $home ;; esac
}

# Tools such as nvm are put on PATH by the user's rc files, which commands and services never read.
path_from_rc_files() {
  probe='echo; echo "path=$PATH"'
  VESSEL_PATH=${VESSEL_PASS_PATH:-$PATH} timeout -s KILL 10 sudo -nEH -u vessel bash -lic "$probe" </dev/null >$state/probe 2>/dev/null
  sed -n 's/^path=//p' $state/probe | tail -n 1 | grep .
}

# link_folder PATH TARGET. Like a Docker volume, a new folder in the home starts with what the image has at PATH.
link_folder() {
  case $2 in "~/"*) target=$home/${2#"~/"} ;; .) target=$home/app ;; *) target=$home/app/$2 ;; esac
  [ "$(readlink "$1")" != "$target" ] || [ ! -e "$target" ] || return 0
  [ -d "${1%/*}/" ] || { mkdir -p "${1%/*}" && chown "$login_ids" "${1%/*}"; }
  # Through an earlier link, PATH may name something of the user's.
  case $(cd "${1%/*}/" && pwd -P)/ in "$home"/*)
    [ -L "$1" ] || [ ! -e "$1" ] || { echo "$1 exists in the home folder, so it is not linked to $target" && return; }
    ;;
  esac
  if [ "${2#"~/"}" != "$2" ] && [ ! -e "$target" ]; then
    sudo -n -u vessel mkdir -p "${target%/*}"
    rm -rf $home/.vessel-partial
    if [ -d "$1" ] && [ ! -L "$1" ]; then cp -a "$1" $home/.vessel-partial; else mkdir $home/.vessel-partial; fi
    chown -hR "$login_ids" $home/.vessel-partial
    mv $home/.vessel-partial "$target"
  fi
  rm -rf "$1"
  ln -s "$target" "$1"
}

# VESSEL_MOUNTS has a line for each: the path, a tab and the target. A folder comes before those inside it.
link_folders() {
  login_ids=$(id -u vessel):$(id -g vessel)
  printf '%s\n' "${VESSEL_MOUNTS-}" | while IFS=$(printf '\t') read -r path target; do
    [ -z "$path" ] || link_folder "$path" "$target"
  done
}
