import java.util.ArrayList;
import java.util.List;
import sun.misc.Signal;

/** Null checks and stack overflows by SIGSEGV, children, a signal handler and a shutdown hook. */
public class Jvm {
  static int deep(int n) {
    return deep(n + 1) + 1;
  }

  static void work() {
    for (int i = 0; i < 30000; i++) {
      String text = i % 3000 == 2999 ? null : "x" + i;
      try {
        text.length();
      } catch (NullPointerException expected) {
        System.gc();
      }
    }
    try {
      deep(0);
    } catch (StackOverflowError expected) {
      Signal.raise(new Signal("HUP"));
    }
  }

  public static void main(String[] args) throws Exception {
    Signal.handle(new Signal("HUP"), signal -> {});
    Runtime.getRuntime().addShutdownHook(new Thread(System::gc));
    List<Thread> threads = new ArrayList<>();
    for (int i = 0; i < 4; i++) threads.add(new Thread(Jvm::work));
    threads.forEach(Thread::start);
    Process child = new ProcessBuilder("sleep", "5").start();
    child.destroy();
    child.waitFor();
    for (Thread thread : threads) thread.join();
    new ProcessBuilder("sh", "-c", "kill -QUIT $PPID; kill -TERM $PPID").start();
    Thread.sleep(5000);
  }
}
