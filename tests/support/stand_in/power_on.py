# ruff: noqa: PTH102, PTH123, PTH208
"""Turns the unix port into a board: its only file system is then the one in a disk image.

Arguments: the image, "littlefs" or "fat", the supervisor's pipe, and what to do.
"""

import binascii
import json
import os
import struct
import sys
import time

import vfs

image, kind, pipe, action = sys.argv[1:]


class Disk:
    """The image begins with a count of writes, and the count at which the power fails."""

    def __init__(self):
        self.file = open(image, "r+b")  # noqa: SIM115
        self.block = 512 if kind == "fat" else 4096
        self.blocks = (self.file.seek(0, 2) - 8) // self.block

    def readblocks(self, block, buffer, offset=0):
        self.file.seek(8 + block * self.block + offset)
        self.file.readinto(buffer)

    def writeblocks(self, block, data, offset=0):
        self.file.seek(0)
        writes, last = struct.unpack("<ii", self.file.read(8))
        self.file.seek(0)
        self.file.write(struct.pack("<i", writes + 1))
        self.file.seek(8 + block * self.block + offset)
        self.file.write(data[: len(data) // 2] if writes + 1 == last else data)
        if writes + 1 == last:
            machine.supervisor.write(b"blackout\n")
            time.sleep(60)

    def ioctl(self, request, block):
        if request == 6:
            self.writeblocks(block, b"\xff" * self.block)
        return {4: self.blocks, 5: self.block}.get(request, 0)


def walk(folder):
    for name, mode, *_ in os.ilistdir(folder[:-1] or "/"):
        if mode & 0x4000:
            yield from walk(folder + name + "/")
        else:
            with open(folder + name, "rb") as file:
                yield (folder + name)[1:], binascii.hexlify(file.read()).decode()


def store(files, free_blocks):
    for path, content in files.items():
        parts = path.split("/")
        for depth in range(1, len(parts)):
            if parts[depth - 1] not in os.listdir("/" + "/".join(parts[: depth - 1])):
                os.mkdir("/".join(parts[:depth]))
        with open(path, "wb") as file:
            file.write(binascii.unhexlify(content))
    if free_blocks is not None:
        blocks = os.statvfs("/")[3] - free_blocks
        with open("ballast", "wb") as file:
            for _ in range(blocks):
                file.write(bytes(disk.block - 8))


# A built-in `machine` exists, but one on the path is preferred.
sys.path.append(sys.argv[0].rpartition("/tests/")[0] + "/firmware/intakt/chips")
import machine  # noqa: E402

machine.supervisor = open(int(pipe), "wb")  # noqa: SIM115
disk = Disk()
volume = vfs.VfsFat if kind == "fat" else vfs.VfsLfs2
if action == "format":
    volume.mkfs(disk)
vfs.umount("/")
vfs.mount(volume(disk), "/")
os.chdir("/")
sys.path[:] = ["", ".frozen", "/lib"]

if action == "format":
    store(*json.loads(sys.stdin.read()))
elif action == "list":
    print(json.dumps(dict(walk("/"))))
else:
    machine.cause = machine.WDT_RESET if action == "reset" else machine.PWRON_RESET
    machine.supervisor.write(b"up\n")
    for script in ("boot.py",) if action == "raw" else ("boot.py", "main.py"):
        if script in os.listdir():
            execfile(script, {"__name__": "__main__"})  # noqa: F821
