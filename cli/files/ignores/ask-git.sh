# Usage: ask-git.sh TOP WAY_DOWN
# Prints four answers about the current folder, each before a zero byte, and then what git tracks there. One shell asks
# them all, since forking Node for each would take longer than they do. A git that is missing, or that refuses the
# repository, gives empty answers.
# A hook that runs vessel passes these on, and they would answer for every repository with the hook's own.
unset GIT_DIR GIT_WORK_TREE GIT_INDEX_FILE GIT_COMMON_DIR GIT_LITERAL_PATHSPECS
ask() { git -c core.fsmonitor=false "$@" 2>/dev/null; }
ask rev-parse --is-inside-work-tree --show-cdup
printf '\0'
ask config --path core.excludesFile
printf '\0'
ask config --bool --get-regexp '^core\.(ignorecase|precomposeunicode)$'
printf '\0'
[ -z "$2" ] || ask -C "$1" check-ignore --no-index "./$2"
printf '\0'
ask ls-files -z --stage
