"""A process pool, asyncio children, a timer and a sigwait thread."""
import asyncio, multiprocessing, os, signal, subprocess, threading, time


async def children():
    asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, lambda: None)
    sleepers = [await asyncio.create_subprocess_exec("sleep", "5") for _ in range(4)]
    os.kill(os.getpid(), signal.SIGHUP)
    for sleeper in sleepers:
        sleeper.terminate()
    await asyncio.gather(*(sleeper.wait() for sleeper in sleepers))


signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1])
signal.signal(signal.SIGALRM, lambda *_: None)
signal.setitimer(signal.ITIMER_REAL, 0.01, 0.01)
with multiprocessing.Pool(3) as pool:
    pool.map(time.sleep, [0.01] * 9)
waiter = threading.Thread(target=signal.sigwait, args=([signal.SIGUSR1],))
waiter.start()
asyncio.run(children())
os.kill(os.getpid(), signal.SIGUSR1)
waiter.join()
signal.setitimer(signal.ITIMER_REAL, 0)
try:
    subprocess.run(["sleep", "5"], timeout=0.05)
except subprocess.TimeoutExpired:
    signal.raise_signal(signal.SIGINT)
