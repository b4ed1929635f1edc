# Stands where the Dev Containers CLI expects Docker. It describes the base image, and notes each build's arguments.
case $1 in
-v | --version) echo "Docker version 24.0.0" ;;
version) echo 24.0.0 ;;
inspect) cat "${0%/*}/base.json" ;;
build) printf '%s\n' "$@" >"${0%/*}/build-arguments" ;;
*) exit 1 ;;
esac
