# A pre-forking server's life: a SIGCHLD reaper, time-outs by alarm, reloads and a shutdown.
use strict;
use POSIX ":sys_wait_h";
use Time::HiRes qw(ualarm sleep);

my %workers;
$SIG{CHLD} = sub { while ((my $pid = waitpid(-1, WNOHANG)) > 0) { delete $workers{$pid} } };
$SIG{HUP} = sub { };
for my $round (1 .. 4) {
  for (1 .. 4) {
    my $pid = fork // die;
    if (!$pid) { kill HUP => getppid; sleep 0.01 for 1 .. 30; exit }
    $workers{$pid} = 1;
  }
  eval { local $SIG{ALRM} = sub { die }; ualarm 20000; sleep 0.1 for 1 .. 20 };
  kill $round % 2 ? "TERM" : "INT", keys %workers;
  system "exit 3";
}
1 while wait > 0;
