"""Usage: folding-disk.py STORE MOUNT_POINT

Shows STORE as a Mac's disk would: names keep their spelling, and are found in any letter case, composed or not. No
packaged FUSE file system does both and also has links and modes. Returns once it is mounted.
"""
import os
import sys
import unicodedata

from fusepy import FUSE, Operations

STORE, MOUNT_POINT = sys.argv[1:]
STAT_FIELDS = ["st_mode", "st_ino", "st_nlink", "st_uid", "st_gid", "st_size"]
DISK_FIELDS = ["f_bsize", "f_frsize", "f_blocks", "f_bfree", "f_bavail", "f_files", "f_ffree", "f_namemax"]


def folded(name):
    return unicodedata.normalize("NFD", name).casefold()


def stored(path):
    if os.path.lexists(STORE + path):
        return STORE + path
    parent, name = os.path.split(path)
    folder = stored(parent)
    return os.path.join(folder, next((other for other in os.listdir(folder) if folded(other) == folded(name)), name))


def on_stored(action):
    return lambda self, path, *rest: action(stored(path), *rest)


def for_fuse(name):
    return os.fsencode(name).decode("latin-1")


class FoldingDisk(Operations):
    use_ns = True
    chmod, chown, mkdir, open = (on_stored(action) for action in (os.chmod, os.lchown, os.mkdir, os.open))
    rmdir, unlink = on_stored(os.rmdir), on_stored(os.unlink)
    getxattr = listxattr = None

    def __call__(self, operation, *values):
        # A name need not be UTF-8, so names pass through fusepy as Latin-1, which any bytes are.
        names = (os.fsdecode(value.encode("latin-1")) if isinstance(value, str) else value for value in values)
        return super().__call__(operation, *names)

    def readlink(self, path):
        return for_fuse(os.readlink(stored(path)))

    def getattr(self, path, handle=None):
        stats = os.lstat(stored(path))
        times = {f"st_{kind}time": getattr(stats, f"st_{kind}time_ns") for kind in "amc"}
        return {**{field: getattr(stats, field) for field in STAT_FIELDS}, **times}

    def statfs(self, path):
        return {field: getattr(os.statvfs(STORE), field) for field in DISK_FIELDS}

    def readdir(self, path, handle):
        return [".", "..", *map(for_fuse, os.listdir(stored(path)))]

    def create(self, path, mode):
        return os.open(stored(path), os.O_RDWR | os.O_CREAT, mode)

    def symlink(self, path, target):
        os.symlink(target, stored(path))

    def link(self, path, existing):
        os.link(stored(existing), stored(path))

    def rename(self, old, new):
        source, target = stored(old), stored(new)
        # Another spelling of the same entry.
        os.rename(source, os.path.join(os.path.dirname(target), os.path.basename(new)) if source == target else target)

    def truncate(self, path, length, handle=None):
        os.truncate(stored(path), length)

    def utimens(self, path, times=None):
        os.utime(stored(path), follow_symlinks=False, **({"ns": times} if times else {}))

    def read(self, path, size, offset, handle):
        return os.pread(handle, size, offset)

    def write(self, path, data, offset, handle):
        return os.pwrite(handle, data, offset)

    def release(self, path, handle):
        os.close(handle)


# The kernel must remember no name, since it does not know which are the same.
NO_CACHE = {"entry_timeout": 0, "attr_timeout": 0, "negative_timeout": 0}
FUSE(FoldingDisk(), MOUNT_POINT, encoding="latin-1", nothreads=True, big_writes=True, use_ino=True, **NO_CACHE)
