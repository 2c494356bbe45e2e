"""What a rule's shell command runs. It reads a job's words, each ended by a zero byte, and hands them to the pool.

There is one of these processes for every job, so it imports next to nothing.
"""

import _socket
import os
import sys

ADDRESS_VARIABLE = "TERCIO_POOL"  # the folder of the socket
SOCKET = "socket"
DONE = b"0"  # ends the answer to a job that has worked; dots before it only ask whether anybody still waits


def main() -> int:
    words, pool = sys.stdin.buffer.read(), _socket.socket(_socket.AF_UNIX)
    os.chdir(os.environ[ADDRESS_VARIABLE])  # a socket's path may have only about 100 bytes
    pool.connect(SOCKET)
    pool.sendall(os.fsencode(sys.executable) + b"\0" + words)
    pool.shutdown(_socket.SHUT_WR)
    answer = b""
    while more := pool.recv(4096):
        answer = more
    return 0 if answer.endswith(DONE) else 1


if __name__ == "__main__":
    sys.exit(main())
