"""Types job-control commands and keys at the shell named by the arguments, on a new pty."""
import fcntl, os, pty, select, signal, struct, sys, termios

KEYS = [
    "sleep 5\n", "\x1a", "bg\n", "fg\n", "\x03", "cat &\n", "fg\n", "\x1c", "sleep 5 | cat | cat\n", "\x1a",
    "kill %%\n", "stty tostop\n", "/bin/echo x &\n", "fg\n", "yes | head -1\n", "\x03", "sleep 5 &\n", "sleep 5\n", "\x1a",
]

pid, terminal = pty.fork()
if pid == 0:
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    os.execvp(sys.argv[1], sys.argv[1:])
for row, keys in enumerate(KEYS):
    while select.select([terminal], [], [], 0.15)[0]:
        os.read(terminal, 4096)
    os.write(terminal, keys.encode())
    if row % 6 == 0:
        fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24 + row, 80, 0, 0))
os.close(terminal)
os.waitpid(pid, 0)
