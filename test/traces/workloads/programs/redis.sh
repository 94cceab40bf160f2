# A server on a Unix socket in the working folder: background saves, one cut short, the watchdog and a shutdown.
redis-server --port 0 --unixsocket redis.sock --enable-debug-command yes &
server=$!
ask() { redis-cli -s redis.sock "$@"; }
for attempt in $(seq 50); do ask ping && break; sleep 0.1; done
redis-benchmark -s redis.sock -q -n 300 -c 4 -r 100 -t set
ask bgsave
ask config set watchdog-period 200
ask debug sleep 0.4
ask config set rdb-key-save-delay 10000
ask bgsave
ask flushall
ask bgrewriteaof
kill -HUP $server
kill -TERM $server
wait
