# Usage: network.sh
# What tells one Linux network from every other: the kernel's boot, and the namespace.
cat /proc/sys/kernel/random/boot_id
readlink /proc/self/ns/net
