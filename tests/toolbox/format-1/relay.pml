#include "rounds.h"
mtype = { ping, pong };
chan line = [2] of { mtype, short };
proctype sender(short k) { line!ping,-k; line!pong,k }
init {
  byte n;
  short got;
  atomic { run sender(1); run sender(2) };
  do
  :: n < ROUNDS -> line?_,got; n++
  :: else -> break
  od;
  assert(got < 3)
}
