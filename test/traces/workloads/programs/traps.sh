trap : USR1 CHLD
trap 'exit 3' TERM
for round in 1 2 3 4; do
  (for n in 1 2 3 4 5; do kill -USR1 $$; done) &
  sleep 5 &
  kill -STOP $!
  kill -CONT $!
  yes | head -"$round"
  kill -KILL $!
  wait
done
timeout 0.05 sleep 5
seq 8 | xargs -P4 -n1 sh -c 'kill -WINCH $$'
kill $$
