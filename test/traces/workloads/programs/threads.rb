require "timeout"

trap("USR1") {}
Array.new(4) do
  Thread.new do
    pid = spawn("sleep", "5")
    Process.kill("USR1", Process.pid)
    Timeout.timeout(0.05) { Process.wait(pid) }
  rescue Timeout::Error
    Process.kill("TERM", pid)
    Process.wait(pid)
  end
end.each(&:join)
Process.wait(fork { Process.kill("INT", Process.pid) && sleep(1) })
