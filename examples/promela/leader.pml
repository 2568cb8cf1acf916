/* Election of a leader on a ring that carries messages one way (Peterson; Dolev, Klawe and Rodeh).
 *
 * In each round a candidate learns the numbers of the two candidates before it. It goes on, with
 * the nearer number, only if that is the greatest of the three. Otherwise it just relays. Whoever
 * is sent its own number is the last candidate. */

#ifndef N
#define N 5
#endif

mtype = { first, second, elected }

chan link[N] = [2 * N] of { mtype, byte }
byte leaders

active [N] proctype node() {
  chan from = link[_pid], to = link[(_pid + 1) % N]
  byte number = (N + 2 - _pid) % N + 1, near, far
  mtype kind

candidate:
  do
  :: to!first(number)
     from?first(near)
     if
     :: near == number ->
        assert(number == N)
        leaders++
        to!elected(number)
        from?elected(_)
        goto done
     :: else ->
        to!second(near)
        from?second(far)
        if
        :: near > number && near > far -> number = near
        :: else -> break
        fi
     fi
  od

relay:
  do
  :: kind != elected -> from?kind(near); to!kind(near)
  :: else -> break
  od

done:
  assert(leaders == 1)
}
